// Package rhythm is the last step: what the heart is doing. It may import every step before it.
package rhythm
