using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Muster.Contracts.Nodes;
using Muster.Contracts.Tls;
using Muster.Edge.Tls;
using Muster.Hosting.Requests;
using Muster.IntegrationTests.LocalServers;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Tls;

public sealed class EdgeTlsTests(TestServers servers) : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly TestAuthority authority = new();

    public void Dispose()
    {
        folder.Dispose();
        authority.Dispose();
    }

    [Fact]
    public async Task Replicas_that_start_together_make_one_private_certificate_and_keep_it()
    {
        var options = new CertificateOptions { CertificateFolder = folder.PathOf("tls") };

        var first =
            await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Task.Run(() => EdgeCertificate.Load(options).Fingerprint)));

        Assert.Equal(Assert.Single(first.Distinct()), EdgeCertificate.Load(options).Fingerprint);
        Assert.Equal($"{first[0]}\n", await File.ReadAllTextAsync(folder.PathOf("tls", "fingerprint")));
        Assert.Empty(FilePermissions.OpenToOthers(folder.PathOf("tls")));
    }

    [Fact]
    public void Files_that_are_not_a_certificate_and_its_key_are_named()
    {
        using var another = new TestAuthority();
        File.WriteAllText(folder.PathOf("edge.pem"), "damaged");
        using var key = ECDsa.Create();
        var usage = new X509EnhancedKeyUsageExtension([new Oid("1.3.6.1.5.5.7.3.2")], critical: false);
        using var client = new CertificateRequest("CN=c", key, HashAlgorithmName.SHA256) { CertificateExtensions = { usage } }
            .CreateSelfSigned(DateTimeOffset.UtcNow, DateTimeOffset.UtcNow.AddDays(1));
        File.WriteAllLines(folder.PathOf("client.pem"), [client.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem()]);
        var cipher = new PbeParameters(PbeEncryptionAlgorithm.Aes128Cbc, HashAlgorithmName.SHA256, 1);
        File.WriteAllText(folder.PathOf("locked.pem"), key.ExportEncryptedPkcs8PrivateKeyPem("password", cipher));

        var (chain, wrongKey) = (authority.ChainFile, another.KeyFile);
        AssertRefused(new() { Certificate = chain, CertificateKey = wrongKey }, $"{wrongKey} is not that of the first");
        AssertRefused(new() { Certificate = wrongKey, CertificateKey = chain }, $"{wrongKey} holds no PEM certificate");
        AssertRefused(new() { Certificate = chain }, $"{chain} holds no PEM key");
        AssertRefused(new() { Certificate = chain, CertificateKey = folder.PathOf("locked.pem") }, "must not be encrypted");
        AssertRefused(new() { Certificate = folder.PathOf("client.pem") }, "is not for use by a server");
        AssertRefused(new() { Certificate = folder.PathOf("missing.pem") }, "missing.pem");
        AssertRefused(new() { CertificateFolder = folder.Path }, "edge.pem");

        static void AssertRefused(CertificateOptions options, string text) =>
            Assert.Contains(text, Assert.Throws<IOException>(() => EdgeCertificate.Load(options)).Message);
    }

    [Fact]
    public async Task A_given_certificate_is_served_with_its_chain_and_is_in_the_join_line_of_those_who_saw_it()
    {
        // As a Windows editor would save it.
        var saved = folder.PathOf("saved.pem");
        await File.WriteAllTextAsync(
            saved, "\uFEFF" + (await File.ReadAllTextAsync(authority.ChainFile)).ReplaceLineEndings("\r\n"));
        await using var plane = await ControlPlane.StartAsync(servers);
        await plane.StopServiceAsync("Edge");
        await plane.StartServiceAsync("Edge", new()
        {
            ["urls"] = $"https://{plane.Url.Authority}",
            ["Edge:Certificate"] = saved,
            ["Edge:CertificateKey"] = authority.KeyFile,
            ["Edge:TrustedProxies"] = "127.0.0.1",
        });

        var rootOnly =
            new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
        rootOnly.CustomTrustStore.ImportFromPemFile(authority.RootFile);
        using var http =
            new HttpClient(new SocketsHttpHandler { UseProxy = false, SslOptions = { CertificateChainPolicy = rootOnly } });
        http.BaseAddress = new($"https://localhost:{plane.Url.Port}");
        http.DefaultRequestHeaders.Authorization = new("Bearer", ControlPlane.AdminKey);
        http.DefaultRequestHeaders.Add(PublicAddress.FingerprintHeader, new string('0', 64));
        http.DefaultRequestHeaders.Add(PublicAddress.TrustedNamesHeader, "localhost");
        Assert.EndsWith($" --fingerprint {authority.Fingerprint}", await InviteAsync(http));

        http.DefaultRequestHeaders.Add("X-Forwarded-Proto", "https");
        Assert.DoesNotContain("--fingerprint", await InviteAsync(http));

        (await new ApiUser(plane.Url).PostAsync("/api/jobs", new byte[10_000])).AssertProblem(400, "https_required");
    }

    [Fact]
    public async Task A_node_that_has_joined_refuses_another_certificate_and_waits_for_its_own()
    {
        await using var plane = await ControlPlane.StartAsync(servers);
        var (org, url) = (await plane.NewOrganisationAsync(), new Uri($"https://{plane.Url.Authority}"));
        var token = await org.Admin.JoinTokenAsync();
        var own = new Dictionary<string, string?> { ["Edge:CertificateFolder"] = folder.Path };
        await RestartEdgeAsync(own);
        await using var node =
            new RunningNode(url, token, Fingerprint.Parse(await File.ReadAllTextAsync(folder.PathOf("fingerprint"))));
        await Eventually.TrueAsync(() => node.Logs.Has("Connected to"));

        await RestartEdgeAsync(new() { ["Edge:Certificate"] = authority.ChainFile, ["Edge:CertificateKey"] = authority.KeyFile });
        await Eventually.TrueAsync(() => node.Logs.Has($"has the fingerprint {authority.Fingerprint}"));

        await RestartEdgeAsync(own);
        await Eventually.TrueAsync(
            () => node.Logs.Lines.Count(line => line.Contains("Connected to", StringComparison.Ordinal)) == 2);

        async Task RestartEdgeAsync(Dictionary<string, string?> certificate)
        {
            await plane.StopServiceAsync("Edge", abruptly: true);
            await plane.StartServiceAsync("Edge", new(certificate) { ["urls"] = $"{url}" });
        }
    }

    private static async Task<string> InviteAsync(HttpClient http)
    {
        using var response = await http.PostAsJsonAsync("/api/join-tokens", new { });
        return (await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<CreatedJoinToken>())!.Command;
    }
}
