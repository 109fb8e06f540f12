version: "2"

run:
  timeout: 20m

linters:
  default: standard
  settings:
    staticcheck:
      # ST1005 wants error strings in lower case, and ours repeat MySQL's. The rest are off by default.
      checks: [all, -ST1000, -ST1003, -ST1005, -ST1016, -ST1020, -ST1021, -ST1022]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
