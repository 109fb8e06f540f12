package tikv

import (
	"errors"
	"fmt"
	"strings"
)

// checkTLS refuses what the clients would take, in silence, to mean plain text: PD's for a CA without a certificate
// or for https:// without a CA, and etcd's for http:// with one. A CA alone is of no use, as TiKV demands a certificate.
func (o Options) checkTLS() error {
	secure := o.CA != "" || o.Cert != "" || o.Key != ""
	if secure && (o.CA == "" || o.Cert == "" || o.Key == "") {
		return errors.New("TLS to PD and TiKV needs all of a CA, a certificate and its key")
	}
	for _, address := range o.PD {
		switch lower := strings.ToLower(address); {
		case strings.HasPrefix(lower, "https://") && !secure:
			return fmt.Errorf("%s asks for TLS, which needs a CA, a certificate and its key", address)
		case strings.HasPrefix(lower, "http://") && secure:
			return fmt.Errorf("%s asks for plain text, though TLS is on: leave out http://", address)
		}
	}
	return nil
}
