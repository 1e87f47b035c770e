package storage_test

import (
	"fmt"
	"log"
	"os"
	"time"

	"ecgd/storage"
)

// An alarm is sent before the beats that were queued ahead of it.
func Example() {
	dir, err := os.MkdirTemp("", "outbox")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	outbox, err := storage.Open(storage.Settings{Dir: dir})
	if err != nil {
		log.Fatal(err)
	}
	defer outbox.Close()

	for _, message := range []storage.Message{
		{Lane: storage.Series, Topic: "beats", Payload: []byte("N N V")},
		{Lane: storage.HighAlarms, Topic: "alarms", Payload: []byte("asystole")},
	} {
		if err := outbox.Add(message); err != nil {
			log.Fatal(err)
		}
	}
	for message, ok := outbox.Next(); ok; message, ok = outbox.Next() {
		fmt.Printf("%s: %s\n", message.Topic, message.Payload)
		outbox.Done(message) // once the broker has acknowledged it
	}
	fmt.Println("backlog:", outbox.Stats().Backlog)
	// Output:
	// alarms: asystole
	// beats: N N V
	// backlog: 0
}

// A message that is not done is sent again after a new connection.
func ExampleOutbox_Rewind() {
	dir, err := os.MkdirTemp("", "outbox")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	opened := time.Now()
	outbox, err := storage.Open(storage.Settings{Dir: dir})
	if err != nil {
		log.Fatal(err)
	}
	defer outbox.Close()
	if err := outbox.Add(storage.Message{Lane: storage.Series, Topic: "beats", Payload: []byte("N N V")}); err != nil {
		log.Fatal(err)
	}
	outbox.Maintain(time.Since(opened)) // and so on, each second

	lost, _ := outbox.Next()
	fmt.Printf("sent: %s\n", lost.Payload)
	outbox.Rewind() // the link broke before the broker acknowledged it
	_, current := outbox.NextCurrent(storage.Bulk)
	again, _ := outbox.Next()
	fmt.Printf("sent again: %s, as backlog: %t\n", again.Payload, !current)
	// Output:
	// sent: N N V
	// sent again: N N V, as backlog: true
}
