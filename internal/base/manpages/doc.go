// Package manpages gives a program that is built with the tag manpages the hidden command "manpages DIR".
// Only the packager builds it so, which keeps a Markdown parser out of the program that is shipped.
package manpages
