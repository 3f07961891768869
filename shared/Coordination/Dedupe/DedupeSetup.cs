using System.Globalization;
using Microsoft.Extensions.DependencyInjection;
using Muster.Hosting;

namespace Muster.Coordination.Dedupe;

public static class DedupeSetup
{
    private const string TtlSetting = "DEDUPE_DEFAULT_TTL_MS";
    private const int DefaultTtlMs = 5 * 60 * 1000;
    private const int MaxTtlMs = 7 * 24 * 60 * 60 * 1000;

    public static IServiceCollection AddDedupe(this IServiceCollection services) => services
        .AddProvider<IDedupeStore>(
            "DEDUPE_SERVICE",
            provider => new MemoryDedupeStore(provider.GetRequiredService<TimeProvider>()),
            (_, redis) => new RedisDedupeStore(redis))
        .AddActivatedSingleton(provider => ActivatorUtilities.CreateInstance<Deduplicator>(
            provider, TimeSpan.FromMilliseconds(ReadTtlMs(provider.GetRequiredService<Providers>().Setting(TtlSetting)))));

    private static int ReadTtlMs(string? text) => text switch
    {
        null => DefaultTtlMs,
        _ when int.TryParse(text, CultureInfo.InvariantCulture, out var ms) && ms is > 0 and <= MaxTtlMs => ms,
        _ => throw Settings.Refusal($"{TtlSetting} must be a whole number from 1 to {MaxTtlMs}, which is a week."),
    };
}
