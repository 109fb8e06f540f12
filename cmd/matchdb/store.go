package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"matchdb/coprocessor/service"
	"matchdb/storage/kv"
	"matchdb/storage/kv/pebblekv"
	"matchdb/storage/kv/tikv"
)

// storage says where a server's data is: in a directory, or in a cluster, which may have coprocessors.
type storage struct {
	directory    string
	cacheSize    int64
	cluster      tikv.Options
	coprocessors []string
	security     service.TLS
}

// tikvFlags lead to a cluster.
func (s *storage) tikvFlags() *pflag.FlagSet {
	flags := pflag.NewFlagSet("cluster", pflag.ContinueOnError)
	flags.StringSliceVar(&s.cluster.PD, "pd", nil, "the `addresses` of a TiKV cluster's placement driver, with commas between")
	flags.StringVar(&s.cluster.Prefix, "prefix", tikv.DefaultPrefix, "the `name` that starts all keys in the cluster")
	flags.StringVar(&s.cluster.Keyspace, "keyspace", "", "the `name` of a keyspace, in a cluster with API version 2")
	flags.StringVar(&s.cluster.CA, "pd-ca", "", "the PEM `file` of the cluster's CA; TLS needs --pd-cert and --pd-key too")
	flags.StringVar(&s.cluster.Cert, "pd-cert", "", "the PEM `file` of the certificate to show to PD and TiKV")
	flags.StringVar(&s.cluster.Key, "pd-key", "", "the PEM `file` of that certificate's key")
	return flags
}

// clusterFlags are those that serve and coprocessor share.
func (s *storage) clusterFlags() *pflag.FlagSet {
	flags := s.tikvFlags()
	flags.StringVar(&s.security.CA, "coprocessor-ca", "", "the PEM `file` of the CA that signs SQL nodes and coprocessors, for mutual TLS")
	flags.StringVar(&s.security.Cert, "coprocessor-cert", "", "the PEM `file` of this process's certificate, for mutual TLS")
	flags.StringVar(&s.security.Key, "coprocessor-key", "", "the PEM `file` of that certificate's key")
	return flags
}

// addServeFlags gives serve its flags, and returns the check to make once they are parsed.
func (s *storage) addServeFlags(command *cobra.Command) (check func() error) {
	flags := s.clusterFlags()
	flags.StringSliceVar(&s.coprocessors, "coprocessor", nil, "the `addresses` of coprocessor services, with commas between")
	flags.BoolVar(&s.cluster.LeaveGC, "no-gc", false, "leave garbage collection to another program; a TiDB is detected")
	flags.DurationVar(&s.cluster.GCLifetime, "gc-lifetime", tikv.DefaultGCLifetime, "how long the cluster keeps old versions at least")
	command.Flags().AddFlagSet(flags)
	command.Flags().StringVar(&s.directory, "data", "", "the data `directory`, which is created if it is missing")
	command.Flags().Int64Var(&s.cacheSize, "cache-size", 0,
		"the `bytes` for caching a data directory (default an eighth of the memory, or of a container's limit)")
	return func() error {
		if s.cacheSize != 0 && (s.directory == "" || s.cacheSize < pebblekv.MinCacheSize) {
			return fmt.Errorf("--cache-size needs --data, and at least %d bytes", pebblekv.MinCacheSize)
		}
		if err := s.check(command, flags); err != nil || len(s.coprocessors) == 0 {
			return err
		}
		return s.checkCoprocessorTLS()
	}
}

// checkCoprocessorTLS keeps a coprocessor from giving any user of its host what the cluster asks a certificate for.
func (s *storage) checkCoprocessorTLS() error {
	if s.cluster.CA != "" && s.security == (service.TLS{}) {
		return errors.New("with --pd-ca, coprocessors need TLS too: " +
			"give --coprocessor-ca, --coprocessor-cert and --coprocessor-key")
	}
	return nil
}

// check requires one store, and none of a cluster's flags with a directory.
func (s *storage) check(command *cobra.Command, clusterFlags *pflag.FlagSet) (err error) {
	if (s.directory == "") == (len(s.cluster.PD) == 0) {
		return fmt.Errorf("%s needs --data DIR, the directory that holds the data, or else --pd HOST:PORT, a TiKV cluster", command.Name())
	}
	if s.cluster.Prefix == "" { // Such as from a shell variable that is not set, which must not open the default store.
		return errors.New("--prefix cannot be empty")
	}
	clusterFlags.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed && s.directory != "" {
			err = fmt.Errorf("--%s is for a cluster, and needs --pd in place of --data", flag.Name)
		}
	})
	return err
}

func (s *storage) open(ctx context.Context) (kv.Backend, error) {
	if s.directory != "" {
		return pebblekv.Open(s.directory, pebblekv.Options{CacheSize: s.cacheSize})
	}
	return tikv.Open(ctx, s.cluster)
}

func (s *storage) String() string {
	if s.directory != "" {
		return s.directory
	}
	return fmt.Sprintf("the TiKV cluster at %s, under the prefix %s", s.cluster.PD[0], s.cluster.Prefix)
}
