package pebblekv

// MakePrivate lets a test refuse a chmod, which the operating system never does for root.
var MakePrivate = makePrivate
