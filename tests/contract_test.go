package tests

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
)

func readDoc(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("../docs", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// contract holds the schema of each topic in the AsyncAPI file, for the device named kit.
type contract map[string]*jsonschema.Schema

func readContract(t *testing.T) contract {
	t.Helper()
	var api struct {
		Channels map[string]struct {
			Address  string
			Messages map[string]struct{ Payload map[string]string }
		}
	}
	if err := yaml.Unmarshal([]byte(readDoc(t, "asyncapi.yaml")), &api); err != nil {
		t.Fatal(err)
	}
	schemas, compiler := contract{}, jsonschema.NewCompiler()
	for name, channel := range api.Channels {
		schema, err := compiler.Compile(filepath.Join("../docs", channel.Messages[name].Payload["$ref"]))
		if err != nil {
			t.Fatal(err)
		}
		schemas[strings.Replace(channel.Address, "{device}", "kit", 1)] = schema
	}
	return schemas
}

func (c contract) check(topic string, payload []byte) error {
	if c[topic] == nil {
		return fmt.Errorf("docs/asyncapi.yaml has no channel for %s", topic)
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(payload))
	if err != nil {
		return err
	}
	return c[topic].Validate(value)
}

func TestRealMessagesMeetTheContract(t *testing.T) {
	t.Parallel()
	schemas, broker, kit := readContract(t), mosquittotest.Start(t), newRig(t)
	subscriber := broker.Subscribe("ecg/kit/#")
	record := scriptedRecord(t, 20*time.Minute,
		synth.Segment{Duration: 20 * time.Second, Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 4}},
		synth.Segment{Duration: 8 * time.Second, Rhythm: synth.Asystole},
		synth.Segment{Duration: 15 * time.Second, Noise: synth.Noise{MuscleMV: 1}},
		synth.Segment{Duration: 10 * time.Second, Railed: true},
		synth.Segment{Duration: time.Hour, Rhythm: synth.VentricularFibrillation})
	gateway := kit.run(broker.URL()+", commands: true", "source: {emulate: %q, speed: 40}\ndashboards: {fhir: true}", record)
	alarm := awaitAlarm(t, subscriber, "ventricular_fibrillation raised")
	subscriber.Publish("ecg/kit/cmd", `{"command":"strip"}`)
	subscriber.Publish("ecg/kit/cmd", fmt.Sprintf(`{"command":"acknowledge","id":%q}`, alarm.ID))
	awaitAlarm(t, subscriber, "ventricular_fibrillation acknowledged")
	awaitStrip(t, subscriber, "")
	kit.finish(gateway)
	kit.finish(kit.run(broker.URL(), "source: {emulate: synth, speed: 10}"))
	awaitAlarm(t, subscriber, "ventricular_fibrillation cleared")

	for _, message := range subscriber.Messages() {
		if err := schemas.check(message.Topic, message.Payload); err != nil {
			t.Errorf("%v in %.400s", err, message.Payload)
		}
	}
	for topic := range schemas {
		if len(subscriber.Payloads(topic)) == 0 {
			t.Errorf("nothing came on %s", topic)
		}
	}
	sent := subscriber.Payloads("ecg/kit/alarms")[0]
	for change, valid := range map[[2]string]bool{
		{`"evidence":{`, `"evidence":{"new":1,`}: true, {`"kind":"`, `"kind":"new_`}: true,
		{`"seq":`, `"sec":`}: false, {`"state":"`, `"state":"un`}: false, {`"onset":"`, `"onset":"x`}: false,
	} {
		if err := schemas.check("ecg/kit/alarms", []byte(strings.Replace(sent, change[0], change[1], 1))); (err == nil) != valid {
			t.Errorf("with %s: %v", change[1], err)
		}
	}
}

func TestTheManualsExamplesMeetTheContract(t *testing.T) {
	t.Parallel()
	schemas, examples := readContract(t), 0
	for _, section := range strings.Split(readDoc(t, "messages.md"), "\n## ") {
		topic, _, _ := strings.Cut(section, "\n")
		for _, example := range codeBlocks(section, "json") {
			examples++
			if err := schemas.check("ecg/kit/"+topic, []byte(example)); err != nil {
				t.Errorf("%s: %v", topic, err)
			}
		}
	}
	if examples < 8 {
		t.Errorf("found %d examples", examples)
	}
}

func codeBlocks(page, language string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

func TestTheManualsACLLetsAKitWriteOnlyItsOwnTopics(t *testing.T) {
	t.Parallel()
	// The anonymous subscriber stands in for the dashboard.
	acl := "topic readwrite ecg/#\n" + codeBlocks(readDoc(t, "delivery.md"), "acl")[0]
	for user, allowed := range map[string]bool{"kit": true, "other": false} {
		broker := mosquittotest.Start(t, "acl_file "+mosquittotest.File(t, acl), mosquittotest.PasswordSetting(t, user, "secret"))
		subscriber, kit := broker.Subscribe("ecg/#"), newRig(t)
		gateway := kit.run(fmt.Sprintf("%s, username: %s, password: secret, commands: true, echo: require", broker.URL(), user), "source: {emulate: synth, speed: 20}")
		if gateway.awaitLog("msg=connected"); allowed {
			mosquittotest.Eventually(t, "beats arrive", func() bool { return len(on(subscriber, "beats")) > 0 })
			subscriber.Publish("ecg/kit/cmd", `{"command":"strip"}`)
			awaitStrip(t, subscriber, "")
			kit.finish(gateway)
		} else if kit.play(10 * time.Second); len(subscriber.Messages()) > 0 || kit.report().Status.Backlog == 0 {
			t.Error("another user's messages got through, or left the outbox")
		}
	}
}

func TestTheManualsSubscriberPrintsEachAlarmOnce(t *testing.T) {
	t.Parallel()
	dir, broker := t.TempDir(), mosquittotest.Start(t)
	program, source := filepath.Join(dir, "subscriber"), writeFile(t, filepath.Join(dir, "main.go"), codeBlocks(readDoc(t, "delivery.md"), "go")[0])
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, source).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	example, witness, kit := startProgram(t, nil, program, broker.URL()), broker.Subscribe("ecg/#"), newRig(t)
	example.awaitLog("subscribed")
	gateway := kit.run(broker.URL(), "source: {emulate: %q, speed: 50}", lastingArrest(t))
	awaitAlarm(t, witness, "asystole raised")
	for _, payload := range witness.Payloads("ecg/kit/alarms") {
		witness.Publish("ecg/kit/alarms", payload)
	}
	gateway.terminate()
	example.awaitLog("kit is OFFLINE")
	if log := example.stderr.String(); strings.Count(log, "asystole raised") != 1 {
		t.Errorf("got:\n%s", log)
	}
}
