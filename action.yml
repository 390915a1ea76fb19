name: gputape
description: Gates WebGPU traces on their output, on faults that no error shows, and on their work
branding:
  icon: film
  color: purple

inputs:
  traces:
    description: A trace, or a folder of them
    default: traces
  against:
    description: An older trace, or a folder of them, for check and bench to compare with
    default: ""
  gates:
    description: Those to run. With none, gputape is only installed
    default: check sanitize bench
  backend:
    description: What to replay on
    default: vulkan
  shard:
    description: This job's share of the traces, as I/N
    default: 1/1
  check-flags:
    description: More flags for gputape check, split at spaces
    default: ""
  sanitize-flags:
    description: More flags for gputape sanitize
    default: ""
  bench-flags:
    description: More flags for gputape bench. Without --work it compares time
    default: --work
  report:
    description: The folder for the reports
    default: gputape-report
  install:
    description: Whether to install a driver and gputape
    default: "true"

outputs:
  status:
    description: 0 if each gate passed, 1 if one found something, and 2 if one could not tell
    value: ${{ steps.gates.outputs.status }}

runs:
  using: composite
  steps:
    - id: prepare
      if: inputs.install == 'true'
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/.github/scripts/install" prepare
    # In two steps, for a whole `cache` would keep nothing once a gate fails.
    - id: restore
      if: inputs.install == 'true'
      uses: actions/cache/restore@v4
      with:
        path: ${{ steps.prepare.outputs.folder }}
        key: ${{ steps.prepare.outputs.key }}
    - if: inputs.install == 'true'
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/.github/scripts/install" build
    - if: inputs.install == 'true' && steps.restore.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        path: ${{ steps.prepare.outputs.folder }}
        key: ${{ steps.prepare.outputs.key }}
    - id: gates
      shell: bash
      env:
        INPUT_TRACES: ${{ inputs.traces }}
        INPUT_AGAINST: ${{ inputs.against }}
        INPUT_GATES: ${{ inputs.gates }}
        INPUT_BACKEND: ${{ inputs.backend }}
        INPUT_SHARD: ${{ inputs.shard }}
        INPUT_CHECK_FLAGS: ${{ inputs.check-flags }}
        INPUT_SANITIZE_FLAGS: ${{ inputs.sanitize-flags }}
        INPUT_BENCH_FLAGS: ${{ inputs.bench-flags }}
        INPUT_REPORT: ${{ inputs.report }}
      run: bash "$GITHUB_ACTION_PATH/.github/scripts/gates"
