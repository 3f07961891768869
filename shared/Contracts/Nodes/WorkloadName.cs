namespace Muster.Contracts.Nodes;

/// <summary>Narrow, because the name becomes part of Redis keys.</summary>
public static class WorkloadName
{
    public static string Rule { get; } = $"1 to {Limits.MaxWorkloadNameLength} letters, digits, dots, dashes or underscores";

    public static bool IsValid(string? name) =>
        name is { Length: > 0 and <= Limits.MaxWorkloadNameLength }
        && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '_' or '-');
}
