package main

import (
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/spf13/cobra"

	"matchdb/cmd/client"
	api "matchdb/server/http"
	"matchdb/server/http/tools"
)

const (
	defaultHTTPAddress = "127.0.0.1:4080"
	tokenVariable      = "MATCHDB_TOKEN"
)

// mcpClient is how the tools reach a server.
type mcpClient struct{ url, user, passwordFile, tokenFile, caFile string }

func newMCPCommand() *cobra.Command {
	var c mcpClient
	command := &cobra.Command{
		Use:   "mcp",
		Short: "Offer a server's read-only tools to an agent, on standard input and output",
		Args:  cobra.NoArgs,
		RunE:  func(command *cobra.Command, _ []string) error { return c.run(command.Context()) },
	}
	flags := command.Flags()
	flags.StringVar(&c.url, "url", "http://"+defaultHTTPAddress, "the `URL` of a server that was started with --http")
	flags.StringVar(&c.user, "user", "root", "the `account`, if there is no token")
	flags.StringVar(&c.passwordFile, "password-file", "", "a `file` that holds its password, in place of "+passwordVariable)
	flags.StringVar(&c.tokenFile, "token-file", "", "a `file` that holds a token, in place of "+tokenVariable+"; it is read for each call")
	flags.StringVar(&c.caFile, "tls-ca", "", "the PEM `file` of the authority behind the server's certificate")
	command.MarkFlagsMutuallyExclusive("user", "token-file")
	return command
}

func (c *mcpClient) run(ctx context.Context) error {
	address, err := url.Parse(c.url)
	if err != nil || address.Scheme != "http" && address.Scheme != "https" || address.User != nil {
		return errors.New("--url must begin with http:// or https://, and hold no user or password")
	}
	transport := &http.Transport{TLSClientConfig: &tls.Config{MinVersion: tls.VersionTLS12}}
	if c.caFile != "" {
		if address.Scheme != "https" {
			return errors.New("--tls-ca needs a --url that begins with https://")
		}
		if transport.TLSClientConfig.RootCAs, err = client.ReadAuthorities(c.caFile); err != nil {
			return err
		}
	}
	backend := tools.Remote{URL: address, Client: &http.Client{Transport: transport}, Authorization: c.authorization}
	if _, err := backend.Schema(ctx, ""); err != nil {
		return fmt.Errorf("cannot use the server at %s: %w", c.url, err)
	}
	if err := api.NewTools(backend).Run(ctx, &mcp.StdioTransport{}); ctx.Err() == nil {
		return err
	}
	return nil
}

func (c *mcpClient) authorization() (string, error) {
	token, err := secretFrom(c.tokenFile, tokenVariable)
	if token != "" || err != nil {
		return "Bearer " + token, err
	}
	password, err := secretFrom(c.passwordFile, passwordVariable)
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(c.user+":"+password)), err
}
