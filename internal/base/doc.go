// Package base groups the leaves: small parts that import nothing of ours, and that any package may import.
package base
