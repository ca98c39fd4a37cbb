<?php
// An identity provider that keeps everything in this folder, and reads service providers from their own metadata.
$config = [
    'baseurlpath' => 'http://' . $_SERVER['HTTP_HOST'] . '/',
    'certdir' => __DIR__,
    'tempdir' => __DIR__,
    'metadatadir' => __DIR__,
    'secretsalt' => 'only for tests',
    'timezone' => 'UTC',
    'logging.handler' => 'errorlog',
    'showerrors' => true,
    'errorreporting' => false,
    'admin.checkforupdates' => false,
    'enable.saml20-idp' => true,
    'module.enable' => ['core' => true, 'saml' => true, 'exampleauth' => true],
    'session.cookie.secure' => false,
    'session.phpsession.savepath' => __DIR__,
    'metadata.sources' => array_merge(
        [['type' => 'flatfile']],
        array_map(fn ($file) => ['type' => 'xml', 'file' => $file], glob(__DIR__ . '/*.xml'))
    ),
];
