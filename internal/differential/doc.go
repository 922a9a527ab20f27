// Package differential has only tests. They hold the analysis against a real
// PostgreSQL: no interleaving of a workload that isolint calls robust may have
// an outcome that no serial order has.
//
// Workloads are drawn in pairs that differ by one edit and get opposite
// verdicts, since a mistake in the model is likeliest at that edge. The unsafe
// one of each pair shows that the search can find anomalies at all.
package differential
