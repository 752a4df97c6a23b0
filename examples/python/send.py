"""Sends source text to a job, prints the verdict, and waits for the job's value.

Generate the stubs once, from the root of the project:
    pip install grpcio-tools
    python -m grpc_tools.protoc -I proto --python_out examples/python --grpc_python_out examples/python \
        proto/tenon/v1/types.proto proto/tenon/v1/registry.proto
Then, with a registry up and a job that waits:
    python examples/python/send.py 127.0.0.1:7474 shop tax.tn
"""

import sys
from pathlib import Path

import grpc
from tenon.v1 import registry_pb2 as calls, registry_pb2_grpc, types_pb2 as types


def main(address, job, file):
    registry = registry_pb2_grpc.RegistryStub(grpc.insecure_channel(address))
    source = types.Source(name=Path(file).name, text=Path(file).read_text(encoding="utf-8"))
    sent = registry.Send(calls.SendRequest(queue=job, component=types.Component(source=source)), timeout=30)

    reply = registry.GetVerdict(calls.GetVerdictRequest(id=sent.id, wait_ms=60_000), timeout=70)
    if not reply.HasField("verdict"):
        sys.exit("no verdict yet; it stays queued")
    if not reply.verdict.accepted:
        sys.exit("\n".join(f"rejected, {it.reason}: {it.message}" for it in reply.verdict.problems))
    print("accepted, hiding", list(reply.verdict.hidden))

    status = registry.GetJob(calls.GetJobRequest(name=job, wait_ms=60_000), timeout=70)
    print(status.ended.text if status.HasField("ended") else "the job has not ended yet")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit("usage: send.py HOST:PORT JOB FILE")
    try:
        main(*sys.argv[1:])
    except grpc.RpcError as error:
        sys.exit(error.details())
