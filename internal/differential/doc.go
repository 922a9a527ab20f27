// Package differential has only tests. They hold the analysis against a real
// PostgreSQL: no interleaving of a workload that isolint calls robust may have
// an outcome that no serial order has.
//
// A mistake in the model is likeliest at the edge between safe and unsafe. So
// once the server has shown an anomaly, its workload is edited until isolint
// calls it robust, and run again with the same rows and arguments.
package differential
