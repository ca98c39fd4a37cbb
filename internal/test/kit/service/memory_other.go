//go:build !linux

package service

func memoryRoot() string { return "" }
