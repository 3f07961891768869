using Muster.Contracts.Sessions;
using static Muster.Sessions.Templates.Files.TemplateLimits;

namespace Muster.Sessions.Templates.Files;

/// <summary>Reads the rules for restarts and for a pool.</summary>
internal static class RuleReader
{
    private const int MaxAttempts = 1000;
    private const int MaxArchived = 10_000;

    public static RestartRules ReadRestarts(Field agent, Field? pool)
    {
        var plain = new RestartRules();
        var rules = new RestartRules
        {
            MaxRestartsPerWindow = Find("max_restarts_per_window")?.AsNumber(0, MaxAttempts) ?? plain.MaxRestartsPerWindow,
            RestartWindow = Find("restart_window")?.AsDuration() ?? plain.RestartWindow,
            QuarantineBackoff = Find("quarantine_backoff")?.AsDuration() ?? plain.QuarantineBackoff,
            QuarantineBackoffCap = Find("quarantine_backoff_cap")?.AsDuration() ?? plain.QuarantineBackoffCap,
            QuarantineMaxAttempts = Find("quarantine_max_attempts")?.AsNumber(0, MaxAttempts) ?? plain.QuarantineMaxAttempts,
            QuarantineHealthyDuration = Find("quarantine_healthy_duration")?.AsDuration() ?? plain.QuarantineHealthyDuration,
        };
        return rules.QuarantineBackoff > rules.QuarantineBackoffCap && Find("quarantine_backoff") is { } backoff
            ? throw backoff.Mistake($"is longer than quarantine_backoff_cap, {Durations.Format(rules.QuarantineBackoffCap)}")
            : rules;

        Field? Find(string key) => Sections.Either(agent, pool, key);
    }

    public static PoolRules ReadPool(Field pool)
    {
        var plain = new PoolRules();
        var min = pool["min"]?.AsNumber(0, SessionLimits.MaxPoolSize) ?? plain.Min;
        var max = pool["max"]?.AsNumber(0, SessionLimits.MaxPoolSize) ?? Math.Max(plain.Max, min);
        if (min > max) throw pool["min"]!.Mistake($"is {min}, which is more than max, {max}");

        return new()
        {
            Min = min,
            Max = max,
            Check = pool["check"]?.AsText(MaxCommandBytes),
            CheckInterval = pool["check_interval"]?.AsDuration(min: MinCheckInterval) ?? plain.CheckInterval,
            CheckTimeout = pool["check_timeout"]?.AsDuration(max: MaxCheckTimeout) ?? plain.CheckTimeout,
            RoutingLabel = pool["routing_label"] is { } label ? ReadLabel(label) : null,
            DrainTimeout = pool["drain_timeout"]?.AsDuration(min: TimeSpan.Zero) ?? plain.DrainTimeout,
            ArchiveOrder = pool["archive_order"]?.AsChoice(Enum.GetValues<PoolOrder>()) ?? plain.ArchiveOrder,
            ReactivateOrder = pool["reactivate_order"]?.AsChoice(PoolOrder.Lifo, PoolOrder.Fifo) ?? plain.ReactivateOrder,
            MaxArchived = pool["max_archived"]?.AsNumber(0, MaxArchived) ?? plain.MaxArchived,
            MaxUnavailable = pool["max_unavailable"]?.AsNumber(1, SessionLimits.MaxPoolSize) ?? plain.MaxUnavailable,
            ArchivedSecretTtl = pool["archived_secret_ttl"]?.AsDuration(min: TimeSpan.Zero) ?? plain.ArchivedSecretTtl,
        };
    }

    private static string ReadLabel(Field field) =>
        field.AsLine(MaxLabelLength) is var label && label.Any(char.IsWhiteSpace)
            ? throw field.Mistake("cannot hold spaces")
            : label;
}
