using System.Text.Json;

namespace Muster.Contracts.Agents;

/// <param name="Waiting">Messages that it has yet to acknowledge.</param>
public sealed record AgentView(string Id, Guid OwnerId, int Waiting);

/// <param name="Type">Free text, for the agents to agree on.</param>
public sealed record SendRequest(string To, string Type, JsonElement? Payload = null);

public sealed record BroadcastRequest(string Type, JsonElement? Payload = null);

public sealed record AskRequest(string To, string Type, JsonElement? Payload = null, int TimeoutMs = 30_000);

public sealed record ReplyRequest(JsonElement? Payload = null);

public sealed record SentMessage(string Id);

/// <param name="Full">Agents whose queues had no room for it.</param>
public sealed record Broadcast(int Delivered, IReadOnlyList<string> Full);

/// <param name="Id">Opaque. Acknowledge it, or the message is delivered again.</param>
/// <param name="ReplyBy">Set if the sender is waiting for a reply, until then.</param>
public sealed record Message(
    string Id, string From, string Type, JsonElement? Payload, DateTimeOffset SentAt, DateTimeOffset? ReplyBy);
