"""What is built on θ, or beside it.

`transforms` has Rényi's entropy and Wilcoxon's scale, which `residuals` adapts to a regression.
`comparison` has the two tests. `shannon`, `derivatives`, `bandwidth`, `haar`, `lower_bound` and
`cross_check` each have the public function that they are named for.
"""
