"""An ACP agent that does what its prompts say. FakeAgent.cs lists them."""

import json
import os
import queue
import subprocess
import sys
import threading
import time
import uuid

STATE = os.path.join(os.environ["HOME"], "conversations")
LOAD_ONLY = "FAKE_AGENT_LOAD_ONLY" in os.environ

writing = threading.Lock()
cancelled = threading.Event()
answers = queue.Queue()
model = "default"


class Refusal(Exception):
    pass


def send(**message):
    with writing:
        sys.stdout.write(json.dumps({"jsonrpc": "2.0", **message}) + "\n")
        sys.stdout.flush()


def update(session, name, **fields):
    send(method="session/update", params={"sessionId": session, "update": {"sessionUpdate": name, **fields}})


def say(session, text, kind="agent_message_chunk"):
    update(session, kind, content={"type": "text", "text": text})


def history(session):
    try:
        with open(os.path.join(STATE, session)) as file:
            return [json.loads(line) for line in file]
    except FileNotFoundError:
        raise Refusal("no such session") from None


def die(last_words, code):
    print(last_words, file=sys.stderr, flush=True)
    os._exit(code)


def run(session, command):
    call = uuid.uuid4().hex
    update(session, "tool_call", toolCallId=call, title=command, kind="execute", status="in_progress")
    done = subprocess.run(command, shell=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    output = done.stdout.decode(errors="replace")
    content = [{"type": "content", "content": {"type": "text", "text": output}}]
    update(session, "tool_call_update", toolCallId=call, status="failed" if done.returncode else "completed", content=content)
    say(session, output)


def ask(session):
    options = [{"optionId": name, "name": name, "kind": name + "_once"} for name in ("allow", "reject")]
    tool = {"toolCallId": "call", "title": "Do the thing"}
    send(id=0, method="session/request_permission", params={"sessionId": session, "toolCall": tool, "options": options})
    outcome = answers.get()["outcome"]
    say(session, outcome.get("optionId", outcome["outcome"]))


def obey(session, line, earlier):
    verb, _, rest = line.partition(" ")
    if verb == "say":
        say(session, rest)
    elif verb == "think":
        say(session, rest, "agent_thought_chunk")
    elif verb == "recall":
        say(session, json.dumps(earlier))
    elif verb == "model":
        say(session, model)
    elif verb == "write":
        name, _, text = rest.partition(" ")
        with open(name, "w", encoding="utf-8") as file:
            file.write(text)
    elif verb == "run":
        run(session, rest)
    elif verb in ("big", "blob"):
        size = int(rest)
        text = "".join("%09d\n" % n for n in range(size // 10 + 1))[:size]
        step = 1000 if verb == "big" else size
        for at in range(0, size, step):
            say(session, text[at:at + step])
    elif verb == "tick":
        count, every_ms = map(int, rest.split())
        for n in range(count):
            say(session, "%d %d\n" % (n, time.monotonic_ns()))
            time.sleep(every_ms / 1000)
    elif verb == "split":
        for half in ("\ud83d", "\ude00"):
            say(session, half)
    elif verb == "hang":
        cancelled.wait()
    elif verb == "ignore":
        time.sleep(3600)
    elif verb == "wait":
        while not os.path.exists(rest) and not cancelled.wait(0.02):
            pass
    elif verb == "ask":
        ask(session)
    elif verb == "fail":
        raise Refusal(rest or "it went wrong")
    elif line == "limit":
        raise Refusal("HTTP 429: usage limit reached")
    elif line == "limit exit":
        die("Error: usage limit reached", 1)
    elif verb == "crash":
        die("crashing as asked", 3)


def prompt(params):
    session, text = params["sessionId"], params["prompt"][0]["text"]
    earlier = history(session)
    if text.lstrip().startswith("/"):
        if text.split()[0] in ("/compact", "/review"):
            say(session, "command " + text)
        return {"stopReason": "end_turn"}
    with open(os.path.join(STATE, session), "a") as file:
        file.write(json.dumps(text) + "\n")
    for line in text.split("\n"):
        obey(session, line, earlier)
        if cancelled.is_set():
            return {"stopReason": "end_turn" if line == "hang quietly" else "cancelled"}
    return {"stopReason": "end_turn"}


def handle(method, params):
    global model
    session = params.get("sessionId") or uuid.uuid4().hex
    if method == "initialize":
        more = {} if LOAD_ONLY else {"resume": {}, "close": {}}
        return {"protocolVersion": 1, "agentCapabilities": {"loadSession": True, "sessionCapabilities": more}}
    if method == "session/prompt":
        return prompt(params)
    if method == "session/new":
        os.makedirs(STATE, exist_ok=True)
        open(os.path.join(STATE, session), "w").close()
    if method == "session/set_config_option":
        if params["value"] == "missing":
            raise Refusal("no such model")
        model = params["value"]
    for text in history(session):
        if method == "session/load":
            say(session, "replayed " + text)
    update(session, "available_commands_update", availableCommands=[{"name": "review", "description": ""}])
    return {"sessionId": session, "configOptions": [{"id": "model", "category": "model", "currentValue": model}]}


def serve(request):
    try:
        send(id=request["id"], result=handle(request["method"], request["params"]))
    except (Refusal, OSError, ValueError) as error:
        send(id=request["id"], error={"code": -32603, "message": str(error)})


for received in map(json.loads, sys.stdin.buffer):
    if "method" not in received:
        answers.put(received["result"])
    elif received["method"] == "session/cancel":
        cancelled.set()
    else:
        cancelled.clear()
        threading.Thread(target=serve, args=[received], daemon=True).start()
