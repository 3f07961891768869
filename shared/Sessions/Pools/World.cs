using System.Collections.Immutable;
using Muster.Sessions.Hosts;
using Muster.Sessions.Model;
using Muster.Sessions.Templates;

namespace Muster.Sessions.Pools;

/// <summary>All that one tick knows of one organisation.</summary>
/// <param name="Sessions">Those that are not closed.</param>
public sealed record World(
    DateTimeOffset Now, IReadOnlyList<StoredTemplate> Templates, IReadOnlyList<Session> Sessions, IReadOnlyList<Host> Hosts)
{
    public TimeSpan GoneAfter { get; init; } = new SessionSettings().GoneAfter;

    /// <summary>How many sessions the organisation may have.</summary>
    public int Quota { get; init; } = new SessionSettings().MaxPerOrganisation;

    /// <summary>By routing label.</summary>
    public IReadOnlyDictionary<string, ReadyWork> Work { get; init; } = new Dictionary<string, ReadyWork>();

    /// <summary>By template, for those that have a check.</summary>
    public IReadOnlyDictionary<Guid, CheckResult> Checks { get; init; } = new Dictionary<Guid, CheckResult>();

    /// <summary>By template, as the last tick left them.</summary>
    public IReadOnlyDictionary<Guid, PoolStatus> Statuses { get; init; } = new Dictionary<Guid, PoolStatus>();
}

/// <param name="Oldest">As many as one tick may hand out.</param>
public sealed record ReadyWork(int Count, IReadOnlyList<(Guid Id, Guid OwnerId)> Oldest);

/// <summary>What a pool's check last said: a number, or why there is none.</summary>
public sealed record CheckResult(int? Wanted, string? Failure = null)
{
    public static CheckResult Read(string output)
    {
        var text = output.TrimStart('\uFEFF').Trim();
        return text.Length > 0 && text.All(char.IsAsciiDigit)
            ? new(int.TryParse(text, out var count) ? count : int.MaxValue)
            : new(null, $"it printed \"{text.Storable(50).ReplaceLineEndings(" ")}\", which is not a count");
    }
}

/// <param name="Wanted">Null while the pool's check has no answer.</param>
/// <param name="ReplacementsOwed">Sessions that were drained for drift and have no successor yet.</param>
public sealed record PoolStatus(int? Wanted = null, string? Note = null, int ReplacementsOwed = 0)
{
    /// <summary>When sessions were lately drained for drift.</summary>
    public ImmutableList<DateTimeOffset> Replaced { get; init; } = [];

    public bool SaysTheSameAs(PoolStatus other) =>
        this == other with { Replaced = Replaced } && Replaced.SequenceEqual(other.Replaced);
}
