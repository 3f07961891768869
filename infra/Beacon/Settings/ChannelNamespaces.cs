namespace Muster.Beacon.Settings;

/// <summary>Finds a channel's rules by the part of its name before the first colon.</summary>
internal sealed class ChannelNamespaces
{
    /// <summary>Marks a channel that only a subscription token opens. It is no part of the namespace's name.</summary>
    public const char PrivatePrefix = '$';

    private readonly Dictionary<string, ChannelRules> byName = [];

    public ChannelNamespaces(SettingsReader read)
    {
        byName[""] = ChannelRules.Read(read, "channel.without_namespace");
        foreach (var path in read.Items("channel.namespaces"))
        {
            if (!byName.TryAdd(read.Text($"{path}.name") ?? "", ChannelRules.Read(read, path)))
            {
                throw read.Invalid($"{path}.name", "must be set, and differ from every other namespace's");
            }
        }
    }

    public IEnumerable<ChannelRules> All => byName.Values;

    /// <summary>Null for a namespace that is not configured.</summary>
    public ChannelRules? Find(string channel)
    {
        var name = channel.AsSpan(channel.StartsWith(PrivatePrefix) ? 1 : 0);
        var space = name[..Math.Max(0, name.IndexOf(':'))];
        return byName.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(space, out var rules) ? rules : null;
    }
}
