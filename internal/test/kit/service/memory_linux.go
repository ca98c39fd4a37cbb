package service

import "syscall"

// memoryRoot returns a folder that is kept in memory, or "" if there is none with room. A container's is often small.
func memoryRoot() string {
	const root, room = "/dev/shm", 2 << 30
	var fs syscall.Statfs_t
	if syscall.Statfs(root, &fs) != nil || float64(fs.Bavail)*float64(fs.Bsize) < room {
		return ""
	}
	return root
}
