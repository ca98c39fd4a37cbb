//go:build cheappasswords

package hub

import "golang.org/x/crypto/bcrypt"

// Only the binary that the tests run is built with this tag. They sign in hundreds of times.
const defaultPasswordCost = bcrypt.MinCost
