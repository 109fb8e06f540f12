package limit

import (
	"bytes"
	"os"
	"runtime/debug"
	"strings"
	"syscall"
)

// askForHugePages has the start of the heap backed by huge pages, where Linux gives them only on request. They save most
// page faults and misses of the TLB. Go cannot be told to ask, but the request outlasts an allocation that it was made for.
func askForHugePages() {
	// Such memory may stay resident after Go has given it back, so it is less than what the memory limit leaves.
	size := int(min(MachineMemory()/16, 2<<30))
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	if !bytes.Contains(mode, []byte("[madvise]")) || strings.Contains(os.Getenv("GODEBUG"), "disablethp=1") {
		return
	}
	// A refusal of so much address space would be fatal to an allocation.
	trial, err := syscall.Mmap(-1, 0, 2*size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil || syscall.Munmap(trial) != nil {
		return
	}
	_ = syscall.Madvise(make([]byte, size), syscall.MADV_HUGEPAGE) // Small pages will do.
	debug.FreeOSMemory()
}
