/** How the library and the agent run the bcmc binary. It is no API, and may change at any time. */
package bcmc.internal;
