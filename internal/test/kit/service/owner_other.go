//go:build !unix

package service

import "os/exec"

type owner struct{}

func giveAway(string) (owner, error) { return owner{}, nil }

func detach(*exec.Cmd, owner) {}
