using Muster.Contracts.Sessions;
using Muster.Sessions.Model;

namespace Muster.Sessions.Storage;

/// <summary>What viewers are sent of a committed edit.</summary>
internal static class ChannelMessages
{
    /// <summary>Small enough that a burst of them stays under the 1 MiB that Centrifugo queues for a viewer.</summary>
    private const int MaxNewsLength = 16 * 1024;

    private const int MaxDigestEvents = 20;
    private const int MaxDigestDataLength = 500;

    private static readonly HashSet<string> Coarse =
    [
        EventTypes.State, EventTypes.Request, EventTypes.Move, EventTypes.Node, EventTypes.Epoch, EventTypes.Permission,
        EventTypes.PermissionAnswered, EventTypes.ToolCall, EventTypes.ToolStart, EventTypes.ToolEnd,
    ];

    // A prompt's text is not at hand here, so viewers fetch it.
    public static SessionNews NewsOf(SessionEdit edit)
    {
        var length = edit.Events.Sum(entry => 100 + (entry.Text?.Length ?? 0) + DataLength(entry));
        var fits = length <= MaxNewsLength && edit.Events.All(entry => entry.Type != EventTypes.Prompt);
        return new(edit.Session.LastSeq, fits ? edit.Events : []);
    }

    /// <returns>Null if there is only more text, and its checkpoint is not due.</returns>
    public static SessionDigest? DigestOf(SessionEdit edit)
    {
        var session = edit.Session;
        var events = edit.Events.Where(entry => Coarse.Contains(entry.Type))
            .TakeLast(MaxDigestEvents)
            .Select(entry => entry with { Text = null, Data = DataLength(entry) <= MaxDigestDataLength ? entry.Data : null })
            .ToList();
        return events.Count > 0 || session.Runtime?.CheckpointAt != edit.Before.Runtime?.CheckpointAt
            ? new(session.LastSeq, session.State, session.Phase, session.Queue.Count, session.Runtime?.Tail, events)
            : null;
    }

    private static int DataLength(SessionEvent entry) => entry.Data?.GetRawText().Length ?? 0;
}
