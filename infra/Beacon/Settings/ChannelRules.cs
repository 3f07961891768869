namespace Muster.Beacon.Settings;

/// <summary>What the channels of one namespace allow and keep.</summary>
internal sealed record ChannelRules
{
    public bool ProxySubscribe { get; init; }

    public bool ProxyPublish { get; init; }

    public bool Presence { get; init; }

    public bool SubscribersSeePresence { get; init; }

    public bool PushJoinLeave { get; init; }

    public int HistorySize { get; init; }

    public TimeSpan HistoryTtl { get; init; }

    public bool Recovery { get; init; }

    public bool HasHistory => HistorySize > 0;

    public static ChannelRules Read(SettingsReader read, string path)
    {
        var (joinLeave, forcePush) = (read.Flag($"{path}.join_leave"), read.Flag($"{path}.force_push_join_leave"));
        var rules = new ChannelRules
        {
            ProxySubscribe = read.Flag($"{path}.subscribe_proxy_enabled"),
            ProxyPublish = read.Flag($"{path}.publish_proxy_enabled"),
            Presence = read.Flag($"{path}.presence"),
            SubscribersSeePresence = read.Flag($"{path}.allow_presence_for_subscriber"),
            PushJoinLeave = joinLeave,
            HistorySize = read.Number($"{path}.history_size", 0, 0, 1_000_000),
            HistoryTtl = read.Duration($"{path}.history_ttl", TimeSpan.Zero),
            Recovery = read.Flag($"{path}.force_recovery"),
        };

        if (joinLeave && !forcePush)
        {
            throw read.Invalid($"{path}.join_leave", "needs force_push_join_leave: the local beacon lets no client opt in");
        }

        if (rules.HasHistory != (rules.HistoryTtl > TimeSpan.Zero))
        {
            throw read.Invalid($"{path}.history_size", "and history_ttl must be set together");
        }

        return rules is { Recovery: true, HasHistory: false }
            ? throw read.Invalid($"{path}.force_recovery", "needs history_size and history_ttl")
            : rules;
    }
}
