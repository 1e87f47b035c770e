// Package study groups the offline work on recordings: what analyze prints, scoring, and the report.
// It may import the stages, monitor, wire, recording, web and base, but neither kit nor station.
package study
