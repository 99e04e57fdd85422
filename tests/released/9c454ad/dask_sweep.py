"""A sweep on a Dask cluster. It needs the dask extra; give Client your own scheduler's address."""

from distributed import Client, LocalCluster

import ame_circuits as ame

if __name__ == "__main__":
    code = ame.ame_code(6, 5)
    cluster = LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        points = ame.sweep(code, [0.02, 0.05, 0.1], shots=10**6, executor=client)

    for point in points:
        print(point)
        low, high = point.confidence_interval(0.9999)
        assert low < ame.exact_logical_error_rate(code, ame.depolarizing(point.p)) < high
