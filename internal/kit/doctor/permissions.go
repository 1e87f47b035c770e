package doctor

import (
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
)

// serviceUser is the one that the systemd unit names.
const serviceUser = "ecgd"

// examinePermissions speaks for the service, since root can open what it cannot.
func examinePermissions(spiPort string, report func(Finding)) {
	account, err := user.Lookup(serviceUser)
	if err != nil {
		return // the service is not installed
	}
	groups, _ := account.GroupIds()                 // without them, the advice still holds
	gpioChips, _ := filepath.Glob("/dev/gpiochip*") // the pattern is sound
	report(judgePermissions(append(gpioChips, spiPort), account.Uid, groups))
}

// judgePermissions leaves a missing node to the check of the device.
func judgePermissions(nodes []string, uid string, gids []string) Finding {
	const permissions = check("permissions")
	found := 0
	for _, node := range nodes {
		info, err := os.Stat(node)
		if err != nil {
			continue
		}
		found++
		mode := info.Mode().Perm()
		switch owner, group := ownersOf(info); {
		case owner == uid:
			mode >>= 6
		case slices.Contains(gids, group):
			mode >>= 3
		}
		if mode&0o6 != 0o6 {
			return permissions.is(Fail, "the user %s cannot read and write %s; it must have mode 0660 and the group spi or gpio: run systemd-sysusers and udevadm trigger", serviceUser, node)
		}
	}
	if found == 0 {
		return permissions.is(Fail, "there are no SPI or GPIO devices; put dtparam=spi=on in config.txt, and reboot")
	}
	return permissions.is(Pass, "the user %s can use all %d device nodes", serviceUser, found)
}

func ownersOf(info fs.FileInfo) (uid, gid string) {
	stat := info.Sys().(*syscall.Stat_t)
	return strconv.FormatUint(uint64(stat.Uid), 10), strconv.FormatUint(uint64(stat.Gid), 10)
}
