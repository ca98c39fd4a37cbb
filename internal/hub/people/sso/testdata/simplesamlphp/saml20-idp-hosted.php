<?php
// A test switches an option on by making a file.
$metadata['urn:example:idp'] = [
    'host' => '__DEFAULT__',
    'auth' => 'people',
    'privatekey' => 'key.pem',
    'certificate' => 'certificate.pem',
    'assertion.encryption' => file_exists(__DIR__ . '/encrypt'),
    'authproc' => [['class' => 'saml:PersistentNameID', 'attribute' => 'uid']],
];
