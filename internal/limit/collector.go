package limit

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// TuneCollector fits the garbage collector to a server, unless the environment has settings for it. It concerns the whole
// process, so only a program's main function calls it.
func TuneCollector() {
	// Near the machine's limit the collector must work harder, and not let the heap double.
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(MachineMemory() / 10 * 9)
	}
	if os.Getenv("GOGC") == "" {
		leaveRoom(usualPercent)
	}
}

const usualPercent = 100

// leaveRoom lets a small heap more than double, since it would be collected many times a second. It runs after each collection.
func leaveRoom(percent int) {
	const mostRoom, mostPercent = 128 << 20, 8 * usualPercent
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	times := min(MachineMemory()/16, mostRoom) / int64(live[0].Value.Uint64()+1)
	if wanted := int(min(max(times*usualPercent, usualPercent), mostPercent)); wanted != percent {
		percent = wanted
		debug.SetGCPercent(percent)
	}
	runtime.AddCleanup(new([64]byte), leaveRoom, percent)
}
