using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Http.Resilience;
using Microsoft.Extensions.Options;
using Polly;
using Refit;

namespace Muster.Hosting.Calls;

/// <summary>
/// Refit clients for other services and for Centrifugo's API, all with the same timeouts and the same rule for retries.
/// </summary>
public static class ServiceClients
{
    /// <summary>All tries then fit the 20 s for which the Edge waits.</summary>
    private static readonly TimeSpan MaxTimeout = TimeSpan.FromSeconds(8);

    /// <param name="key">Tells apart several clients of one interface.</param>
    public static IServiceCollection AddServiceClient<TApi>(
        this IServiceCollection services,
        JsonSerializerOptions json,
        Action<IServiceProvider, HttpClient> configure,
        object? key = null)
        where TApi : class
    {
        services.AddOptions<CallOptions>().BindConfiguration("Calls").ValidateOnStart();
        services.TryAddEnumerable(ServiceDescriptor.Singleton<IValidateOptions<CallOptions>, TimeoutRange>());
        var settings = new RefitSettings(new SystemTextJsonContentSerializer(json));
        (key is null
            ? services.AddRefitGeneratedClient<TApi>(settings)
            : services.AddKeyedRefitGeneratedClient<TApi>(key, settings))
            .ConfigureHttpClient(configure)
            .RemoveAllLoggers()
            // Singletons hold these clients, so connections are recycled instead of handlers: that is how DNS changes are seen.
            .SetHandlerLifetime(Timeout.InfiniteTimeSpan)
            .UseSocketsHttpHandler(
                (handler, _) => (handler.UseProxy, handler.PooledConnectionLifetime) = (false, TimeSpan.FromMinutes(1)))
            .AddResilienceHandler("service", (pipeline, context) => pipeline
                .AddTimeout(context.GetOptions<CallOptions>().Total)
                .AddRetry(new HttpRetryStrategyOptions
                {
                    MaxRetryAttempts = 2,
                    Delay = TimeSpan.FromMilliseconds(100),
                    ShouldRetryAfterHeader = false,
                    ShouldHandle = attempt =>
                        ValueTask.FromResult(IsSafeToRetry(attempt.Context.GetRequestMessage(), attempt.Outcome)),
                })
                .AddTimeout(context.GetOptions<CallOptions>().Timeout));
        return services;
    }

    /// <summary>True for a call that got no answer, or an answer that says the callee failed.</summary>
    public static bool IsFailedCall(Exception exception) =>
        exception is ApiExceptionBase or HttpRequestException or Polly.Timeout.TimeoutRejectedException;

    /// <summary>
    /// A read can always be repeated. Anything else may have taken effect, unless it never reached the other side.
    /// </summary>
    private static bool IsSafeToRetry(
        HttpRequestMessage? request, Outcome<HttpResponseMessage> outcome) => request?.Method == HttpMethod.Get
        ? HttpClientResiliencePredicates.IsTransient(outcome)
        : outcome.Exception is HttpRequestException
        {
            HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError,
        };

    // A class of its own, so that a service with several clients complains once.
    private sealed class TimeoutRange : IValidateOptions<CallOptions>
    {
        public ValidateOptionsResult Validate(string? name, CallOptions options) =>
            options.Timeout >= TimeSpan.FromSeconds(1) && options.Timeout <= MaxTimeout
                ? ValidateOptionsResult.Success
                : ValidateOptionsResult.Fail("Calls:Timeout must be from 00:00:01 to 00:00:08.");
    }
}
