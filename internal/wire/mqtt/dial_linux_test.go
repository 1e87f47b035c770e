package mqtt

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/pion/mdns/v2"
	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"ecgd/config"
	"ecgd/internal/testkit/mosquittotest"
)

// isolated runs the test again in a network of its own, which has only loopback, so that no lookup leaves the machine.
// It reports whether this is that run.
func isolated(t *testing.T) bool {
	const marker = "ECGD_TEST_ISOLATED"
	if os.Getenv(marker) != "" {
		socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
		request, _ := unix.NewIfreq("lo")
		request.SetUint16(unix.IFF_UP | unix.IFF_LOOPBACK | unix.IFF_MULTICAST)
		if err := errors.Join(err, unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request), unix.Close(socket)); err != nil {
			t.Skip("cannot bring up loopback:", err)
		}
		return true
	}
	t.Parallel()
	mosquittotest.Find(t, "mosquitto")
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), marker+"=1")
	child.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	output, err := child.CombinedOutput()
	if child.ProcessState == nil {
		t.Skip("a network namespace needs root:", err)
	} else if t.Logf("%s", output); err != nil {
		t.Error(err)
	}
	return false
}

func TestALocalNameIsFoundByMDNS(t *testing.T) {
	if !isolated(t) {
		return
	}
	socket, err := net.ListenPacket("udp4", mdns.DefaultAddressIPv4)
	if err != nil {
		t.Fatal(err)
	}
	responder, err := mdns.NewServer(ipv4.NewPacketConn(socket), nil,
		mdns.WithIncludeLoopback(true), mdns.WithLocalNames("broker.local"), mdns.WithLocalAddress(net.IPv4(127, 0, 0, 1)))
	if err != nil {
		t.Fatal(err)
	}
	defer responder.Close()
	_, port, _ := net.SplitHostPort(mosquittotest.Start(t).Address)
	absent := linkOf(t, config.MQTT{Broker: "tcp://absent.local:" + port})
	linkOf(t, config.MQTT{Broker: "tcp://Broker.local:" + port}).awaitBacklog(0)
	absent.awaitFault("lookup absent.local: not in DNS, and by mDNS: no host")
}

func TestTLSUsesTheEnvironmentsProxyOrGoesWithout(t *testing.T) {
	if !isolated(t) {
		return
	}
	var tunnels atomic.Int32
	t.Setenv("HTTPS_PROXY", "http://kit:secret@"+startHTTPProxy(t, &tunnels))
	t.Setenv("NO_PROXY", "none.test")
	authority := mosquittotest.NewIdentity(t, nil, time.Now().Add(time.Hour))
	secure, lines := mosquittotest.Listener(t, authority, mosquittotest.NewIdentity(t, authority, time.Now().Add(time.Hour)))
	mosquittotest.Start(t, lines)
	_, port, _ := net.SplitHostPort(secure)
	// Loopback is never proxied, so this takes a name. Only the broker's own certificate can be refused for it.
	linkOf(t, config.MQTT{Broker: "tls://broker.test:" + port}).awaitFault("certificate")
	linkOf(t, config.MQTT{Broker: "tls://broker.test:1"}).awaitFault("502 Bad Gateway for broker.test:1; and without it")
}
