using Muster.Contracts;

namespace Muster.Sessions.Model;

/// <summary>Why a user cannot have what they asked for.</summary>
/// <param name="Code">One of <see cref="ProblemCodes"/>.</param>
public sealed record Refusal(string Code, string Detail, string? Field = null)
{
    public static Refusal Conflict(string detail) => new(ProblemCodes.Conflict, detail);

    public static Refusal Invalid(string field, string complaint) =>
        new(ProblemCodes.InvalidRequest, $"{field} {complaint}.", field);
}
