// Package signal groups the first step: filters, and what every later step needs to know of one lead.
// It imports no other step.
package signal
