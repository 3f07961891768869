using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;

namespace Muster.Hosting.Errors;

/// <summary>Every HTTP error is RFC 9457 problem details with a <c>code</c>.</summary>
public static class Problems
{
    public static ProblemHttpResult Of(int status, string code, string detail, string? field = null)
    {
        var problem = TypedResults.Problem(detail, statusCode: status, extensions: [new("code", code)]);
        if (field is not null) problem.ProblemDetails.Extensions["field"] = field;
        return problem;
    }

    public static ProblemHttpResult Invalid(FieldError error) =>
        Of(StatusCodes.Status400BadRequest, ProblemCodes.InvalidRequest, error.ToString(), error.Field);

    public static ProblemHttpResult NotFound(string detail) => Of(StatusCodes.Status404NotFound, ProblemCodes.NotFound, detail);

    public static ProblemHttpResult Forbidden(string detail) =>
        Of(StatusCodes.Status403Forbidden, ProblemCodes.Forbidden, detail);

    public static ProblemHttpResult Conflict(string detail, string? field = null) =>
        Of(StatusCodes.Status409Conflict, ProblemCodes.Conflict, detail, field);

    public static ProblemHttpResult LimitReached(string detail) =>
        Of(StatusCodes.Status429TooManyRequests, ProblemCodes.LimitReached, detail);

    public static Task WriteUnavailableAsync(HttpContext context, string part)
    {
        context.Response.Headers.RetryAfter = "1";
        var detail = $"{part} is unavailable. Try again shortly.";
        return Of(StatusCodes.Status503ServiceUnavailable, ProblemCodes.Unavailable, detail).ExecuteAsync(context);
    }
}

/// <param name="Complaint">Continues a sentence that starts with the field's name.</param>
public sealed record FieldError(string Field, string Complaint)
{
    public static FieldError? UnlessBetween(string field, long? value, long min, long max) =>
        value < min || value > max ? new(field, $"must be from {min:N0} to {max:N0}, but is {value:N0}") : null;

    public override string ToString() => $"{Field} {Complaint}.";
}

/// <summary>Refuses a request while its parameters are being bound, where a result cannot be returned.</summary>
public sealed class RefusedRequestException(ProblemHttpResult problem) : Exception(problem.ProblemDetails.Detail)
{
    public ProblemHttpResult Problem { get; } = problem;
}
