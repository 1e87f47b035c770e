package main

import (
	"runtime/debug"
	"testing"
)

func TestVersionOf_NamesTheCommitOnce(t *testing.T) {
	for _, c := range []struct{ module, modified, want string }{
		{"(devel)", "false", "devel+0123456789ab"},
		{"v1.2.0+dirty", "true", "v1.2.0+0123456789ab.dirty"},
		{"v0.0.0-20260101000000-0123456789ab", "false", "v0.0.0-20260101000000-0123456789ab"},
	} {
		settings := []debug.BuildSetting{{Key: "vcs.revision", Value: "0123456789abcdef"}, {Key: "vcs.modified", Value: c.modified}}
		if got := versionOf(&debug.BuildInfo{Main: debug.Module{Version: c.module}, Settings: settings}); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
