"""The commands on a Dask cluster.

The library plans a run, keeps its records and does its tasks. This package only carries the tasks
to the workers, and their answers back.

| module | job |
|---|---|
| `run` | one run, from the user's options to its report |
| `records_key` | the name under which a run's records are found again |
| `workers` | sending tasks to Dask, and waiting for them |
| `connection` | reaching a scheduler, or starting a local cluster |
| `cli` | the program `tin-cluster` |
"""
