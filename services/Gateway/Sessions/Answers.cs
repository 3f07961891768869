using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Hosting.Errors;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;

namespace Muster.Gateway.Sessions;

/// <summary>What a decision came to, as an HTTP answer.</summary>
internal static class Answers
{
    public static Results<Ok<T>, ProblemHttpResult> ToResult<T>(this Written written, Func<SessionEdit, T> show) =>
        written.Edit is { } edit ? TypedResults.Ok(show(edit)) : written.Refusal!.ToProblem();

    public static ProblemHttpResult ToProblem(this Refusal refusal)
    {
        var status = refusal.Code switch
        {
            ProblemCodes.InvalidRequest => StatusCodes.Status400BadRequest,
            ProblemCodes.NotFound => StatusCodes.Status404NotFound,
            ProblemCodes.TooLarge => StatusCodes.Status413PayloadTooLarge,
            ProblemCodes.LimitReached or ProblemCodes.RateLimited => StatusCodes.Status429TooManyRequests,
            _ => StatusCodes.Status409Conflict,
        };
        return Problems.Of(status, refusal.Code, refusal.Detail, refusal.Field);
    }
}
