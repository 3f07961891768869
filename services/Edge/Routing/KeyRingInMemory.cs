using System.Collections.Concurrent;
using System.Xml.Linq;
using Microsoft.AspNetCore.DataProtection.KeyManagement;
using Microsoft.AspNetCore.DataProtection.Repositories;
using Microsoft.AspNetCore.DataProtection.XmlEncryption;

namespace Muster.Edge.Routing;

/// <summary>YARP brings ASP.NET Core's data protection with it, which would write a key that nothing uses to ~/.aspnet.</summary>
internal sealed class KeyRingInMemory : IXmlRepository
{
    private readonly ConcurrentQueue<XElement> keys = new();

    public static void Use(KeyManagementOptions options) =>
        (options.XmlRepository, options.XmlEncryptor) = (new KeyRingInMemory(), new NullXmlEncryptor());

    public IReadOnlyCollection<XElement> GetAllElements() => [.. keys];

    public void StoreElement(XElement element, string friendlyName) => keys.Enqueue(element);
}
