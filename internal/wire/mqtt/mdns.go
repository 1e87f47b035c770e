package mqtt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"time"

	"github.com/pion/logging"
	"github.com/pion/mdns/v2"
	"golang.org/x/net/ipv4"
)

// lookupWait is how long each of DNS and mDNS may take over a .local name.
const lookupWait = 3 * time.Second

// dialHost is net.Dial that also knows the names under .local, which Go's own resolver does not.
func dialHost(ctx context.Context, network, address string) (net.Conn, error) {
	host, port, _ := net.SplitHostPort(address)
	if name := strings.ToLower(strings.TrimSuffix(host, ".")); strings.HasSuffix(name, ".local") && !inDNS(ctx, host) {
		ip, err := askNeighbours(ctx, name)
		if err != nil {
			return nil, fmt.Errorf("lookup %s: not in DNS, and by mDNS: %w", host, err)
		}
		address = net.JoinHostPort(ip.String(), port)
	}
	return new(net.Dialer).DialContext(ctx, network, address)
}

// inDNS comes first, since /etc/hosts and the DNS of many offices hold such names.
func inDNS(ctx context.Context, host string) bool {
	ctx, cancel := context.WithTimeout(ctx, lookupWait)
	defer cancel()
	_, err := net.DefaultResolver.LookupHost(ctx, host)
	return err == nil
}

// askNeighbours looks for a name's IPv4 address by mDNS. No socket stays open between connections.
func askNeighbours(ctx context.Context, name string) (netip.Addr, error) {
	// Go binds a group's address so that the port is shared with Avahi.
	socket, err := new(net.ListenConfig).ListenPacket(ctx, "udp4", mdns.DefaultAddressIPv4)
	if err != nil { // most responders also answer the port that asked
		if socket, err = new(net.ListenConfig).ListenPacket(ctx, "udp4", ":0"); err != nil {
			return netip.Addr{}, err
		}
	}
	defer socket.Close()
	client, err := mdns.NewServer(ipv4.NewPacketConn(socket), nil, mdns.WithIncludeLoopback(true), mdns.WithCacheRefresh(false),
		mdns.WithLoggerFactory(&logging.DefaultLoggerFactory{Writer: io.Discard}))
	if err != nil {
		return netip.Addr{}, err
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, lookupWait)
	defer cancel()
	_, ip, err := client.QueryAddr(ctx, name)
	if err != nil && ctx.Err() != nil {
		err = errors.New("no host on the local network answers")
	}
	return ip, err
}
