package mqtt

import (
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ecgd/config"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/storage"
)

// startHTTPProxy tunnels to loopback for the user kit, and counts the tunnels.
func startHTTPProxy(t *testing.T, tunnels *atomic.Int32) (host string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodConnect || r.Header.Get("Proxy-Authorization") != "Basic a2l0OnNlY3JldA==" {
			w.WriteHeader(http.StatusProxyAuthRequired)
			return
		}
		_, port, _ := net.SplitHostPort(r.Host)
		far, err := net.Dial("tcp", "127.0.0.1:"+port)
		if err != nil {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		defer far.Close()
		near, _, _ := http.NewResponseController(w).Hijack()
		defer near.Close()
		tunnels.Add(1)
		_, _ = io.WriteString(near, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(near, far); _ = near.Close() }()
		_, _ = io.Copy(far, near)
	}))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

func linkOf(t *testing.T, settings config.MQTT) *testLink {
	configured, err := OptionsOf(settings)
	if err != nil {
		t.Fatal(err)
	}
	link := newLink(t, settings.Broker, func(o *Options) {
		o.Credentials, o.Proxy, o.ALPN = configured.Credentials, configured.Proxy, configured.ALPN
	})
	link.queue(storage.HighAlarms, "alarm")
	link.start()
	return link
}

func TestEachSchemeGoesThroughAProxy(t *testing.T) {
	t.Parallel()
	authority := mosquittotest.NewIdentity(t, nil, time.Now().Add(time.Hour))
	server := mosquittotest.NewIdentity(t, authority, time.Now().Add(time.Hour))
	secure, secureLines := mosquittotest.Listener(t, authority, server)
	web, webLines := mosquittotest.Listener(t, authority, server)
	broker := mosquittotest.Start(t, secureLines, webLines, "protocol websockets")
	var tunnels atomic.Int32
	proxy, caFile := startHTTPProxy(t, &tunnels), mosquittotest.File(t, authority.Certificate)
	for _, address := range []string{broker.URL(), "tls://" + secure, "wss://" + web} {
		t.Run(address[:3], func(t *testing.T) {
			before := tunnels.Load()
			linkOf(t, config.MQTT{Broker: address, CAFile: caFile, Proxy: "http://kit:secret@" + proxy}).awaitBacklog(0)
			if tunnels.Load() == before {
				t.Error("the proxy was passed by")
			}
		})
	}
	refused := linkOf(t, config.MQTT{Broker: "tls://" + secure, Proxy: "http://kit:hunter2@" + proxy})
	if refused.awaitFault("407 Proxy Authentication Required"); refused.logged("hunter2") {
		t.Error("the log holds the password")
	}
}

func TestALPNIsOffered(t *testing.T) {
	t.Parallel()
	offered := make(chan string, 1)
	server := httptest.NewUnstartedServer(nil)
	server.TLS = &tls.Config{GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		offered <- strings.Join(hello.SupportedProtos, " ")
		return nil, nil
	}}
	server.StartTLS()
	defer server.Close()
	options := New(Options{ALPN: []string{"x-amzn-mqtt-ca"}}).options
	if _, _, err := options.dial(t.Context(), &url.URL{Scheme: "tls", Host: server.Listener.Addr().String()}); err == nil {
		t.Error("an unknown authority was trusted")
	}
	if got := <-offered; got != "x-amzn-mqtt-ca" {
		t.Errorf("offered %q", got)
	}
}

func TestNameWarnings(t *testing.T) {
	for names, want := range map[[2]string]string{
		{"kit-017_A", ""}: "", {"raspberrypi", ""}: "many machines", {"kit.ward", ""}: `client id "ecgd-kit.ward"`,
		{"kit.ward", "kit"}: "RabbitMQ", {"kit", "a b"}: "NATS refuses the client id", {strings.Repeat("k", 124), ""}: "AWS",
	} {
		got := strings.Join(NameWarnings(config.Config{Device: names[0], MQTT: config.MQTT{ClientID: names[1]}}), "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q", names, got)
		}
	}
}
