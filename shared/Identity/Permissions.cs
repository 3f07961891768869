namespace Muster.Identity;

/// <summary>What a route or a channel can demand. The Orchestrator's policy alone says who has which.</summary>
public static class Permissions
{
    /// <summary>One's own login sessions, password, API keys, nodes and join tokens.</summary>
    public const string OwnAccount = "account";

    /// <summary>Jobs, comparisons and bundles, and seeing the whole fleet that runs them.</summary>
    public const string RunJobs = "jobs";

    /// <summary>Templates, sessions and work items.</summary>
    public const string RunSessions = "sessions";

    /// <summary>The agents' bus, shared context and locks.</summary>
    public const string Coordinate = "coordinate";

    /// <summary>Users, invitations, the audit log, nodes' trust, and whatever other users own.</summary>
    public const string Administer = "administer";
}
