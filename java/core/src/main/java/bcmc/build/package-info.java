/** What the plugins for Maven and Gradle share. It is no API, and may change at any time. */
package bcmc.build;
