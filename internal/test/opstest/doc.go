// Package opstest tests what an operator relies on: backups, several hubs, and survival under faults.
package opstest
