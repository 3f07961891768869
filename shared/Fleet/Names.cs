using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Hosting.Errors;

namespace Muster.Fleet;

/// <summary>What a node, an organisation or a workload may be called.</summary>
public static class Names
{
    public static FieldError? Check(string field, string name) =>
        string.IsNullOrWhiteSpace(name) || name.Length > Limits.MaxNameLength || name.Any(char.IsControl)
            ? new(field, $"must have 1 to {Limits.MaxNameLength} characters, and no control characters")
            : null;

    public static FieldError? CheckWorkload(string field, string? name) =>
        WorkloadName.IsValid(name) ? null : new(field, $"must name a workload in {WorkloadName.Rule}");
}
