package config

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

	"ecgd/internal/base/access"
)

// Console is the console section of the configuration.
type Console struct {
	Listen    string   `yaml:"listen" doc:"The address as host:port; empty for none. Any but a loopback address needs a token."`
	Token     string   `yaml:"token" secret:"true" doc:"The secret that every request must carry, of 16 characters or more; empty for none."`
	TokenFile string   `yaml:"token_file" doc:"A file that holds the token, instead of this one. A relative name is a systemd credential, if the unit has any."`
	Hosts     []string `yaml:"hosts" doc:"Names that browsers may reach the console by, besides its address and the host name."`
}

func defaultConsole() Console {
	return Console{Listen: "127.0.0.1:8080"}
}

// Validate reports every malformed address, token or host, and a console that is open to others without a token.
func (c Console) Validate() error {
	problems := []error{c.validateListen()}
	if c.Token != "" {
		problems = append(problems, access.CheckToken(c.Token))
		if c.TokenFile != "" {
			problems = append(problems, errors.New("token_file and token are both set; keep one"))
		}
	}
	for _, host := range c.Hosts {
		if host == "" || strings.ContainsAny(host, ":/* ") {
			problems = append(problems, fmt.Errorf("hosts holds %q; write a bare name, such as kit.example.org", host))
		}
	}
	if len(c.Hosts) > 0 && !c.hasToken() {
		problems = append(problems, errors.New("hosts opens the console to other machines, so it needs token or token_file"))
	}
	return errors.Join(problems...)
}

func (c Console) hasToken() bool { return c.Token != "" || c.TokenFile != "" }

func (c Console) validateListen() error {
	if c.Listen == "" {
		return nil
	}
	host, port, err := net.SplitHostPort(c.Listen)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf(`listen is %q; write host:port, such as 127.0.0.1:8080, or "" for none`, c.Listen)
	}
	if !access.IsLoopback(host) && !c.hasToken() {
		return fmt.Errorf("listen is %q, which other machines can reach; set token or token_file, or listen on 127.0.0.1", c.Listen)
	}
	return nil
}
