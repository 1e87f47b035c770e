package natstest

import (
	"testing"

	"ecgd/internal/testkit/mosquittotest"
)

func TestAMessageCrossesTheClusterWithANodeDown(t *testing.T) {
	cluster := Start(t)
	cluster.Nodes[0].Kill()
	cluster.Nodes[1].Await()
	cluster.Nodes[2].Await()
	subscriber := cluster.Nodes[1].Subscribe("a/#")
	cluster.Nodes[2].Subscribe("b").Publish("a/b", "c")
	mosquittotest.Eventually(t, "it arrives", func() bool { return len(subscriber.Payloads("a/b")) > 0 })
}
