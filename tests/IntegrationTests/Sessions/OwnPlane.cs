using Muster.IntegrationTests.Stack;

namespace Muster.IntegrationTests.Sessions;

/// <summary>One control plane whose services the tests of one class may stop.</summary>
public sealed class OwnPlane(TestServers servers) : IAsyncLifetime
{
    public const int Quota = 5;

    public ControlPlane Plane { get; private set; } = null!;

    public async ValueTask InitializeAsync() =>
        Plane = await ControlPlane.StartAsync(servers, new() { ["Sessions:MaxPerOrganisation"] = $"{Quota}" });

    public ValueTask DisposeAsync() => Plane.DisposeAsync();
}
