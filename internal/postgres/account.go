package postgres

import (
	"errors"
	"os"
	"os/user"
	"strconv"
)

// An account is another user, as whom the server runs.
type account struct{ uid, gid uint32 }

// serverAccount returns nil unless we are root, which PostgreSQL refuses to be.
// It prefers nobody, who cannot read the files of the machine's real servers.
func serverAccount() (*account, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	for _, name := range []string{"nobody", "postgres"} {
		u, err := user.Lookup(name)
		if err != nil {
			continue
		}
		uid, uidErr := strconv.ParseUint(u.Uid, 10, 32)
		gid, gidErr := strconv.ParseUint(u.Gid, 10, 32)
		if uidErr == nil && gidErr == nil {
			return &account{uint32(uid), uint32(gid)}, nil
		}
	}
	return nil, errors.New("PostgreSQL does not run as root, and there is no user nobody or postgres: run as another user, or name a server with -dsn")
}
