using System.Text.Json.Serialization;
using Muster.Contracts.Sessions;

namespace Muster.Contracts.Hosts;

/// <summary>Something for a node to do once. It replies to each, with an error if it cannot or does not know how.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "is", IgnoreUnrecognizedTypeDiscriminators = true)]
[JsonDerivedType(typeof(Check), "check")]
[JsonDerivedType(typeof(Peek), "peek")]
[JsonDerivedType(typeof(Type), "type")]
[JsonDerivedType(typeof(Answer), "answer")]
public record HostCall
{
    public long Id { get; init; }

    /// <summary>
    /// Runs a pool's check in an empty folder, with network, and replies with the first kilobyte of its standard output. An exit
    /// code other than 0 is an error. A node runs as many at once as it has cores.
    /// </summary>
    public sealed record Check(
        Guid TemplateId,
        string Command,
        double TimeoutSeconds,
        IReadOnlyDictionary<string, string>? Variables = null,
        IReadOnlyDictionary<string, string>? Secrets = null) : HostCall;

    /// <summary>Replies with the last lines of a terminal, as plain text.</summary>
    public sealed record Peek(Guid Token, int Lines) : HostCall;

    public sealed record Type(Guid Token, TerminalInput Input) : HostCall;

    public sealed record Answer(Guid Token, string PermissionId, string OptionId) : HostCall;
}

public sealed record CallReply(long Id, string? Text = null, string? Error = null);
