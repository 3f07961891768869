using System.Diagnostics;
using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Jobs.Records;

namespace Muster.Portal.Jobs;

internal static class SubmissionProblems
{
    /// <summary>The answer to a submission that was not accepted.</summary>
    public static ProblemHttpResult ToProblem<T>(this Submission<T> refused) => refused switch
    {
        Submission<T>.KeyReused(var message) =>
            Problems.Of(StatusCodes.Status409Conflict, ProblemCodes.IdempotencyKeyReused, message, IdempotencyKey.Header),
        Submission<T>.TooManyJobs(var message) =>
            Problems.Of(StatusCodes.Status429TooManyRequests, ProblemCodes.LimitReached, message),
        _ => throw new UnreachableException(),
    };
}
