// Package natstest gives tests a real NATS cluster on loopback, which speaks MQTT.
package natstest

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ecgd/internal/testkit/mosquittotest"
)

// Cluster is three nodes, of which any one may be down.
type Cluster struct{ Nodes [3]*Node }

// Node is one server of a Cluster. It keeps its address and its data across restarts.
type Node struct {
	// Endpoint gives the node's URL, subscribers and proxies.
	mosquittotest.Endpoint

	t                testing.TB
	executable, conf string
	process          *exec.Cmd
}

// Start runs a cluster until the test ends. It needs nats-server on the PATH, as .ci/run builds it:
// without that the test is skipped, or fails if the environment variable CI is set.
func Start(t testing.TB) *Cluster {
	t.Helper()
	executable := mosquittotest.Find(t, "nats-server")
	c := &Cluster{}
	var routes [len(c.Nodes)]string
	for i := range routes {
		routes[i] = mosquittotest.FreeAddress(t)
	}
	for i := range c.Nodes {
		n := &Node{Endpoint: mosquittotest.NewEndpoint(t), t: t, executable: executable}
		n.conf = mosquittotest.File(t, fmt.Sprintf(`server_name: node%d
listen: "127.0.0.1:-1"
jetstream {store_dir: %q, max_memory_store: 64MB, max_file_store: 256MB}
cluster {name: test, listen: %q, routes: ["nats://%s"]}
mqtt {listen: %q}
`, i, filepath.Join(t.TempDir(), "store"), routes[i], strings.Join(routes[:], `", "nats://`), n.Address))
		t.Cleanup(n.Kill)
		n.start()
		c.Nodes[i] = n
	}
	for _, n := range c.Nodes {
		n.Await()
	}
	return c
}

// URLs returns the nodes' addresses as a configuration names them.
func (c *Cluster) URLs() (urls []string) {
	for _, n := range c.Nodes {
		urls = append(urls, n.URL())
	}
	return urls
}

func (n *Node) start() {
	n.t.Helper()
	process := exec.Command(n.executable, "-c", n.conf)
	process.Env = append(os.Environ(), "GOMAXPROCS=2")
	if err := process.Start(); err != nil {
		n.t.Fatal(err)
	}
	n.process = process
}

// Await waits until the node takes a session and a message, which needs the cluster to have its leaders.
func (n *Node) Await() {
	n.t.Helper()
	const wait = 2 * time.Second
	mosquittotest.Eventually(n.t, "a NATS node serves MQTT", func() bool {
		client := paho.NewClient(paho.NewClientOptions().AddBroker(n.URL()).SetClientID(rand.Text()).
			SetProtocolVersion(4).SetConnectTimeout(wait).SetAutoReconnect(false))
		if token := client.Connect(); token.Wait() && token.Error() != nil {
			time.Sleep(100 * time.Millisecond)
			return false
		}
		defer client.Disconnect(10)
		token := client.Publish("ready", 1, false, "")
		return token.WaitTimeout(wait) && token.Error() == nil
	})
}

// Kill ends the node at once.
func (n *Node) Kill() {
	if n.process != nil {
		_ = n.process.Process.Kill()
		_ = n.process.Wait()
		n.process = nil
	}
}

// Restart kills the node if it runs, starts it, and waits until it serves.
func (n *Node) Restart() {
	n.t.Helper()
	n.Kill()
	n.start()
	n.Await()
}
