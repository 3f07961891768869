using Muster.Sessions.Model;

namespace Muster.Gateway.Actions;

/// <summary>Tries each integration's secret before a session is given it.</summary>
internal sealed class IntegrationProbes(IntegrationStore store, IntegrationClient client)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    /// <returns>By name: why it is left out, or null if it works.</returns>
    public async Task<Dictionary<string, string?>> CheckAsync(
        Guid organisationId, IEnumerable<string> names, CancellationToken ct) =>
        (await Task.WhenAll(names.Select(async name => (name, await ObjectionAsync(organisationId, name, ct))))).ToDictionary();

    private async Task<string?> ObjectionAsync(Guid organisationId, string name, CancellationToken ct)
    {
        if (await store.FindAsync(organisationId, name, ct) is not { } integration) return "no admin has defined it";

        var probe = new ActionRequest(HttpMethod.Get, "", [], new Dictionary<string, string>());
        return await client.SendAsync(integration, new(integration.ProbeUrl), probe, Patience, ct) switch
        {
            { Failure: { } failure } => $"its check failed: {failure.Storable(500)}",
            { Status: >= 200 and < 300 } => null,
            var response => $"its check was answered with HTTP {response.Status}",
        };
    }
}
