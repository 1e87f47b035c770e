// Package testkit groups the helpers that only tests import. They may import anything.
package testkit
