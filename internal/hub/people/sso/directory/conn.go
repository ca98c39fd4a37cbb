package directory

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"net"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/go-ldap/ldap/v3"
)

// timeout bounds a connection's whole life, from dialling to the last answer.
const timeout = 10 * time.Second

// Conn is a connection that serves one sign-in.
type Conn struct {
	settings     LDAPSettings
	bindPassword string
	ldap         *ldap.Conn
	// ctx ends the connection, since the library's calls take no context.
	ctx    context.Context
	cancel context.CancelFunc
}

// Open connects, and binds as the service account.
func Open(ctx context.Context, settings LDAPSettings, bindPassword string) (*Conn, error) {
	to, err := settings.server()
	if err != nil {
		return nil, err
	}
	c := &Conn{settings: settings, bindPassword: bindPassword}
	c.ctx, c.cancel = context.WithTimeout(ctx, timeout)
	if err := c.connect(to); err != nil {
		c.Close()
		return nil, err
	}
	if err := c.bindService(); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Conn) connect(to server) error {
	raw, err := new(net.Dialer).DialContext(c.ctx, "tcp", to.address)
	if err != nil {
		return c.failed("directory_unreachable", "Nothing answers at "+to.address, err)
	}
	context.AfterFunc(c.ctx, func() { _ = raw.Close() })
	const noTLS = "TLS could not be set up. Check the port, the CA certificate and the name in the server's certificate"
	conn := raw
	if to.implicitTLS {
		secured := tls.Client(raw, to.tls)
		if err := secured.HandshakeContext(c.ctx); err != nil {
			return c.failed("tls_failed", noTLS, err)
		}
		conn = secured
	}
	c.ldap = ldap.NewConn(conn, to.implicitTLS)
	c.ldap.SetTimeout(timeout)
	c.ldap.Start()
	if !c.settings.StartTLS {
		return nil
	}
	if err := c.ldap.StartTLS(to.tls); err != nil {
		return c.failed("tls_failed", noTLS, err)
	}
	return nil
}

// Close ends the connection.
func (c *Conn) Close() {
	if c.ldap != nil {
		_ = c.ldap.Close()
	}
	c.cancel()
}

func (c *Conn) bindService() error {
	_, err := c.ldap.SimpleBind(&ldap.SimpleBindRequest{
		Username: c.settings.BindDN, Password: c.bindPassword, AllowEmptyPassword: c.settings.BindDN == "",
	})
	if err != nil {
		return c.failed("bind_failed", "The service account could not sign in. Check its DN and password", err)
	}
	return nil
}

// refusals are the answers with which servers turn down a person's bind: a wrong password, none at all,
// or an account that is locked, expired or disabled.
var refusals = []uint16{
	ldap.LDAPResultInvalidCredentials, ldap.LDAPResultInappropriateAuthentication, ldap.LDAPResultNoSuchObject,
	ldap.LDAPResultConstraintViolation, ldap.LDAPResultUnwillingToPerform, ldap.LDAPResultInsufficientAccessRights,
}

// CheckPassword reports whether the directory takes a password for p. For the zero Person it reports false,
// after a bind that takes about as long, so that the time does not tell which names exist.
func (c *Conn) CheckPassword(p Person, password string) (bool, error) {
	// Many servers take a bind without a password as anonymous, and call it a success (RFC 4513, section 5.1.2).
	// Some end a password at a NUL.
	if password == "" || strings.ContainsRune(password, 0) {
		return false, nil
	}
	if p.DN == "" {
		_ = c.ldap.Bind("cn="+rand.Text()+","+c.settings.UserBaseDN, rand.Text())
		return false, nil
	}
	err := c.ldap.Bind(p.DN, password)
	if ldap.IsErrorAnyOf(err, refusals...) {
		return false, nil
	}
	if err != nil {
		return false, c.failed("bind_failed", "The password could not be checked", err)
	}
	return true, nil
}

// failed says what went wrong, followed by what the server or the network said.
func (c *Conn) failed(code, what string, cause error) error {
	if c.ctx.Err() != nil {
		return fault.Invalid("directory_unreachable", "The directory at %s did not answer in time.", c.settings.URL)
	}
	reason := cause.Error()
	answer, ok := errors.AsType[*ldap.Error](cause)
	answered := ok && answer.ResultCode != ldap.ErrorNetwork
	if answered && answer.Err != nil {
		reason = strings.TrimSuffix(ldap.LDAPResultCodeMap[answer.ResultCode]+": "+answer.Err.Error(), ": ")
	}
	if !answered && c.ldap != nil && code != "tls_failed" {
		code, what = "directory_unreachable", "The directory broke off. Check that the URL's scheme suits its port"
	}
	return fault.Invalid(code, "%s (%s).", what, field.Clip(reason, 300))
}
