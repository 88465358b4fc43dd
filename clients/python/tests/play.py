"""Plays the plan that clients_test.go writes against a real service, and prints what it saw as JSON."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from coreclock import Client, Key, Refused

plan = json.loads(Path(sys.argv[1]).read_bytes())
clients = {
    name: Client(
        plan["urls"],
        plan["auction"],
        caller["token"],
        key=Key(caller["key"], as_auctioneer=name == "system") if caller["key"] else None,
        patience=30,
    )
    for name, caller in plan["callers"].items()
}
auctioneer = clients["auctioneer"]
outcomes, followed = [], {}
pool = ThreadPoolExecutor()
for step in plan["steps"]:
    if step["restart"]:
        print("restart", flush=True)
        sys.stdin.readline()
    if step["look"]:
        clients[step["caller"]].ask("status")
    try:
        outcomes.append(clients[step["caller"]].send(step["verb"], **step["body"])["command"])
    except Refused as refused:
        outcomes.append(refused.code)
    if step["verb"] == "open_auction":
        followed = {topic: pool.submit(list, clients[name].follow(topic)) for topic, name in plan["topics"].items()}
    while step["verb"] == "close_round" and auctioneer.ask("status")["step"] == "solving":
        time.sleep(0.01)

Path("archive").write_bytes(auctioneer.archive())
Path("proof").write_bytes(auctioneer.proof())
result = auctioneer.ask("result")["full"]
topics = {topic: [message["id"] for message in messages.result()] for topic, messages in followed.items()}
rest = list(auctioneer.follow("public", len(topics["public"])))
seen = {"outcomes": outcomes, "digest": result["digest"], "value": result["value"], "topics": topics, "rest": len(rest)}
print(json.dumps(seen))
