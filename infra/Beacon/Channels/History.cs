using System.Security.Cryptography;
using Muster.Beacon.Protocol;

namespace Muster.Beacon.Channels;

/// <summary>A channel's latest publications, numbered without gaps. They expire together, some time after the last.</summary>
internal sealed class History(int size, TimeSpan ttl, TimeProvider time)
{
    /// <summary>Centrifugo's default for <c>client.recovery_max_publication_limit</c>.</summary>
    private const int MaxRecovered = 300;

    private readonly Queue<Publication> kept = new();
    private long lastAppended;

    public StreamPosition Top { get; private set; } = new(0, RandomNumberGenerator.GetHexString(8, lowercase: true));

    public Publication Append(Publication publication)
    {
        DropExpired();
        lastAppended = time.GetTimestamp();
        Top = Top with { Offset = Top.Offset + 1 };
        publication = publication with { Offset = Top.Offset };
        if (kept.Count == size) kept.Dequeue();
        kept.Enqueue(publication);
        return publication;
    }

    /// <summary>All that followed <paramref name="position"/>, or null if any of it is no longer known.</summary>
    public Publication[]? After(StreamPosition position)
    {
        DropExpired();
        var missed = Top.Offset - position.Offset;
        var sameEpoch = position.Epoch is null || position.Epoch == Top.Epoch;
        return sameEpoch && missed >= 0 && missed <= Math.Min(kept.Count, MaxRecovered) ? [.. kept.TakeLast((int)missed)] : null;
    }

    public void DropExpired()
    {
        if (kept.Count > 0 && time.GetElapsedTime(lastAppended) >= ttl) kept.Clear();
    }
}
