namespace Muster.Contracts.Sessions;

/// <param name="BaseUrl">Sessions can reach what lies under it, and nothing else.</param>
/// <param name="ProbeUrl">
/// A GET that succeeds only with a good secret. Absolute or relative, and under the base URL's host.
/// </param>
/// <param name="Header">
/// Carries the secret. <c>Authorization</c> gets <c>Bearer</c> before one that has no scheme of its own.
/// </param>
public sealed record PutIntegrationRequest(
    string BaseUrl, string Secret, string? ProbeUrl = null, string Header = "Authorization");

public sealed record IntegrationView(string Name, string BaseUrl, string ProbeUrl, string Header, DateTimeOffset UpdatedAt);
