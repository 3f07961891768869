using Muster.Contracts;
using Muster.Hosting.Errors;

namespace Muster.Fleet;

/// <summary>What a node, an organisation or a workload may be called.</summary>
public static class Names
{
    public static FieldError? Check(string field, string name) =>
        string.IsNullOrWhiteSpace(name) || name.Length > Limits.MaxNameLength || name.Any(char.IsControl)
            ? new(field, $"must have 1 to {Limits.MaxNameLength} characters, and no control characters")
            : null;

    /// <summary>Narrow, because the name becomes part of Redis keys.</summary>
    public static FieldError? CheckWorkload(string field, string? name) =>
        name is { Length: > 0 and <= Limits.MaxWorkloadNameLength }
            && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '_' or '-')
            ? null
            : new(
                field,
                $"must name a workload in 1 to {Limits.MaxWorkloadNameLength} letters, digits, dots, dashes or underscores");
}
