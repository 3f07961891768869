namespace Muster.IntegrationTests.Stack;

/// <summary>While the whole suite runs, a healthy service can take seconds to answer, and its first call takes longest.</summary>
internal static class BusyHost
{
    public const string CallTimeout = "00:00:08";

    /// <summary>A connection that is given up after the usual 3 s only makes the next one slower.</summary>
    public const int PostgresConnectSeconds = 60;

    /// <summary>The environment for a process that runs services. What <paramref name="variables"/> has wins.</summary>
    public static Dictionary<string, string?> With(Dictionary<string, string?>? variables)
    {
        var all = new Dictionary<string, string?>(variables ?? []);
        all.TryAdd("Calls__Timeout", CallTimeout);
        return all;
    }
}
