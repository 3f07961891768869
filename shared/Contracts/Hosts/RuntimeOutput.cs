using System.Text.Json;
using System.Text.Json.Serialization;
using Muster.Contracts.Sessions;

namespace Muster.Contracts.Hosts;

/// <summary>Something that happened in a runtime. What a sync has carried must not be changed or merged afterwards.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "is", IgnoreUnrecognizedTypeDiscriminators = true)]
[JsonDerivedType(typeof(Ready), "ready")]
[JsonDerivedType(typeof(Said), "said")]
[JsonDerivedType(typeof(Conversation), "conversation")]
[JsonDerivedType(typeof(Asked), "asked")]
[JsonDerivedType(typeof(Answered), "answered")]
[JsonDerivedType(typeof(Finished), "finished")]
[JsonDerivedType(typeof(Exited), "exited")]
public record RuntimeOutput
{
    /// <summary>Rises within one runtime, from 1.</summary>
    public long Seq { get; init; }

    /// <summary>The agent can take a turn.</summary>
    /// <param name="ConfigHash">That of the spec which it was started from.</param>
    /// <param name="LostContext">The spec named a conversation that could not be resumed, so this is a new one.</param>
    public sealed record Ready(string ConfigHash, string? SessionKey = null, bool LostContext = false) : RuntimeOutput;

    /// <param name="Type">One of <see cref="EventTypes.FromNodes"/>.</param>
    /// <param name="Text">At most <see cref="SessionLimits.MaxEventTextLength"/> characters.</param>
    public sealed record Said(string Type, string? Text, Guid? RequestId = null, JsonElement? Data = null) : RuntimeOutput;

    /// <summary>The agent has begun a new conversation.</summary>
    public sealed record Conversation(string SessionKey) : RuntimeOutput;

    /// <summary>
    /// The agent waits for a user's answer. A request that the template's policy settles is followed by its answer.
    /// </summary>
    public sealed record Asked(PermissionRequest Permission) : RuntimeOutput;

    /// <param name="OptionId">Null if the turn ended first.</param>
    public sealed record Answered(string PermissionId, string? OptionId) : RuntimeOutput;

    /// <summary>A turn or an interrupt has ended.</summary>
    /// <param name="Outcome">One of <see cref="RequestOutcomes"/>, or the agent's stop reason.</param>
    /// <param name="Error">Set if, and only if, it failed.</param>
    public sealed record Finished(Guid RequestId, string Outcome, string? Error = null) : RuntimeOutput;

    /// <summary>
    /// The last output: every process of the runtime is gone. Before <see cref="Ready"/>, the start has failed.
    /// </summary>
    public sealed record Exited(ExitCause Cause, string Detail) : RuntimeOutput;
}

public enum ExitCause
{
    Crashed,

    /// <summary>It was no longer in the node's orders.</summary>
    Ordered,

    /// <summary>The node is shutting down.</summary>
    NodeStopping,

    /// <summary>It ended after saying that its provider's usage limit was reached.</summary>
    UsageLimit,

    /// <summary>It did not start, because its folder is gone or its snapshot could not be downloaded.</summary>
    NoFiles,
}
