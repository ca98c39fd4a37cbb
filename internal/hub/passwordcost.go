//go:build !cheappasswords

package hub

import "github.com/felloe/felloe/internal/hub/infra/secret"

const defaultPasswordCost = secret.PasswordCost
