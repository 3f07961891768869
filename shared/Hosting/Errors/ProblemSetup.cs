using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Muster.Contracts;
using Muster.Hosting.Requests;

namespace Muster.Hosting.Errors;

public static class ProblemSetup
{
    /// <summary>Turns exceptions, and the framework's own empty 404s and 405s, into problem details.</summary>
    public static IApplicationBuilder UseProblems(this IApplicationBuilder app) => app
        .UseExceptionHandler(new ExceptionHandlerOptions { ExceptionHandler = WriteBugAsync })
        .UseStatusCodePages(page => WriteStatusAsync(page.HttpContext));

    internal static void AddProblems(this IServiceCollection services)
    {
        services.AddSingleton<Outages>();
        services.AddExceptionHandler<ExpectedExceptionHandler>();
        services.Configure<RouteHandlerOptions>(handlers => handlers.ThrowOnBadRequest = true);
    }

    private static Task WriteBugAsync(HttpContext context) =>
        Problems.Of(StatusCodes.Status500InternalServerError, ProblemCodes.Internal, "The server failed. Its log has the cause.")
            .ExecuteAsync(context);

    private static Task WriteStatusAsync(HttpContext context)
    {
        var (request, status) = (context.Request, context.Response.StatusCode);
        var problem = status == StatusCodes.Status404NotFound
            ? Problems.NotFound($"There is nothing at {request.Path}.")
            : Problems.Of(status, ProblemCodes.InvalidRequest, $"{request.Method} {request.Path} cannot be served.");
        return problem.ExecuteAsync(context);
    }
}

internal sealed partial class ExpectedExceptionHandler(Outages outages, ILogger<ExpectedExceptionHandler> logger)
    : IExceptionHandler
{
    public async ValueTask<bool> TryHandleAsync(HttpContext httpContext, Exception exception, CancellationToken cancellationToken)
    {
        switch (exception)
        {
            case RefusedRequestException refused:
                if (refused.Problem.StatusCode == StatusCodes.Status503ServiceUnavailable)
                {
                    httpContext.Response.Headers.RetryAfter = "1";
                }

                await refused.Problem.ExecuteAsync(httpContext);
                return true;
            case BadHttpRequestException { StatusCode: StatusCodes.Status400BadRequest }
                when QueryValues.FindMistake(FailedEndpoint(httpContext), httpContext.Request.Query) is { } mistake:
                await Problems.Invalid(mistake).ExecuteAsync(httpContext);
                return true;
            case BadHttpRequestException bad:
                var code = bad.StatusCode == StatusCodes.Status413PayloadTooLarge
                    ? ProblemCodes.TooLarge
                    : ProblemCodes.InvalidRequest;
                await Problems.Of(bad.StatusCode, code, bad.Message).ExecuteAsync(httpContext);
                return true;
            case var _ when outages.PartBehind(exception) is { } part:
                LogOutage(part, exception.Message);
                await Problems.WriteUnavailableAsync(httpContext, part);
                return true;
            default:
                return false;
        }
    }

    // By now the context has no endpoint of its own.
    private static Endpoint? FailedEndpoint(HttpContext context) => context.Features.Get<IExceptionHandlerFeature>()?.Endpoint;

    [LoggerMessage(Level = LogLevel.Warning, Message = "Answered 503 because {Part} is unavailable: {Cause}")]
    private partial void LogOutage(string part, string cause);
}
