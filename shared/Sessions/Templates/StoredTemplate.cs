namespace Muster.Sessions.Templates;

/// <summary>One revision of a row of <c>muster.templates</c>.</summary>
public sealed record StoredTemplate(Guid Id, Guid OrganisationId, Guid OwnerId, Template Definition)
{
    private readonly string plainHash = ConfigHash.Of(Definition);

    public long Revision { get; init; }

    public DateTimeOffset UpdatedAt { get; init; }

    public DateTimeOffset? RemovedAt { get; init; }

    /// <summary>The config hash of a session that starts from this revision with <paramref name="overlay"/>.</summary>
    public string HashWith(IReadOnlyDictionary<string, string>? overlay = null) =>
        overlay is null or { Count: 0 } ? plainHash : ConfigHash.Of(Overlays.Apply(Definition, overlay));
}
