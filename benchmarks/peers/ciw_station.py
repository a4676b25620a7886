"""Runs one station in Ciw. For lanes, a router that takes no time feeds a node for each."""

import json
import sys
import time

import ciw

task = json.load(sys.stdin)
lanes, cv = list(range(2, task["servers"] + 2)), task["service_cv"]
arrivals = ciw.dists.Exponential(task["visits"] / task["minutes"])
service = ciw.dists.Gamma(1 / cv**2, task["service_minutes"] * cv**2)
if task["rule"] == "one queue":
    network = ciw.create_network(
        arrival_distributions=[arrivals],
        service_distributions=[service],
        number_of_servers=[len(lanes)],
    )
    lanes = [1]
else:
    choice = (
        ciw.routing.LoadBalancing(destinations=lanes, tie_break="random")
        if task["rule"] == "shortest lane"
        else ciw.routing.Probabilistic(destinations=lanes, probs=[1 / len(lanes)] * len(lanes))
    )
    network = ciw.create_network(
        arrival_distributions=[arrivals] + [None] * len(lanes),
        service_distributions=[ciw.dists.Deterministic(0.0)] + [service] * len(lanes),
        number_of_servers=[float("inf")] + [1] * len(lanes),
        routing=ciw.routing.NetworkRouting(routers=[choice] + [ciw.routing.Leave() for _ in lanes]),
    )
visits, waits, start = 0, [], time.perf_counter()
for seed in range(task["replications"]):
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(task["minutes"])
    waited = [visit.waiting_time for visit in simulation.get_all_records() if visit.node in lanes]
    visits += len(waited)
    waits.append(sum(waited) / len(waited))
print(json.dumps({"visits": visits, "seconds": time.perf_counter() - start, "waits": waits}))
