namespace Muster.Contracts.Sessions;

/// <summary>How a node drives an agent.</summary>
public enum Adapter
{
    Acp,
    Terminal,
}

public enum PermissionPolicy
{
    Ask,
    Allow,
    Deny,
}

/// <param name="Settings">By their names in the file. A secret reads <c>[redacted]</c>.</param>
public sealed record TemplateView(
    string Name,
    string Provider,
    string? Description,
    string ConfigHash,
    Guid OwnerId,
    IReadOnlyDictionary<string, string> Settings,
    PoolView? Pool,
    DateTimeOffset UpdatedAt);

/// <param name="Wanted">Null while its check has no answer.</param>
/// <param name="Occupancy">Sessions that are creating, active, suspended or quarantined.</param>
/// <param name="Note">What keeps the pool from its wanted size, or from replacing outdated sessions.</param>
public sealed record PoolView(
    int Min, int Max, int? Wanted, int Occupancy, int Active, int ReadyWork, string Label, string? Note);

/// <summary>
/// <c>PUT /api/templates</c> takes the bare file, or multipart/form-data whose parts have these names.
/// </summary>
public static class TemplateParts
{
    public const string Template = "template";

    /// <summary>Followed by the path as the template writes it.</summary>
    public const string FilePrefix = "file:";

    /// <summary>Followed by the name of a variable that a secret is taken from.</summary>
    public const string VariablePrefix = "env:";
}
