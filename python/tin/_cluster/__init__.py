"""The commands on a Dask cluster. The library does each task, and this puts them in order.

| module | job |
|---|---|
| `run` | one run: its files, its identity, and its report |
| `cli`, `connection` | `tin-cluster`, and reaching a scheduler |
| `job`, `reports` | what the steps of a run share, and the sum of what they report |
| `recipes`, `surface` | the steps of each command, and those that they share |
| `schedule`, `tasks` | submitting the steps that are not done, and doing one on a worker |
| `folder`, `mesh_index` | the output folder with its records, and the index of a mesh's files |
"""
